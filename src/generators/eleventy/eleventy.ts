import { pathMatcher } from '../../protocol/glob.ts'
import type { Generator, Profile } from '../generator.ts'
import { readScript, type Script } from '../literals/javascript.ts'
import { Settings } from '../literals/settings.ts'
import { baseNameOf, below, pathOf, touchesAny } from '../paths.ts'
import type { Project } from '../project.ts'
import { loadTransliteration } from '../slugs.ts'
import { isTable, langOf, nameOf, type Table, tableOf, textOf, textsOf } from '../values.ts'
import { DATA_EXTENSIONS, readData } from './data.ts'
import { DIALECT } from './dialect.ts'
import { passthroughsOf } from './passthrough.ts'
import { placeAll } from './place.ts'

const CONFIGS = [
  '.eleventy.js',
  ...['js', 'mjs', 'cjs', 'ts'].map((each) => `eleventy.config.${each}`),
]

export const eleventy: Generator = {
  name: 'eleventy',
  title: 'Eleventy',
  innerFolders: /^(src|content)$/,
  owns: (project) =>
    project.first(...CONFIGS, '.eleventyignore') !== undefined ||
    project.mentions('package.json', /"@11ty\/eleventy"\s*:/),

  async read(project): Promise<Profile> {
    const path = project.first(...CONFIGS)
    const script = await project.parsed(path, readScript)
    const settings = new Settings(project, path)
    const folderOf = (key: string, call: string, usual: string) => {
      const inTable = script.properties('dir').map((dir) => (isTable(dir) ? dir[key] : dir))
      const value = script.calls(call)[0]?.[0] ?? inTable.find((each) => each !== undefined)
      return textOf(settings.required(`dir.${key}`, value)) ?? usual
    }
    const typedInput = /eleventy[^"]{0,200}--input[= ]([^\s"]+)/.exec(
      project.text('package.json') ?? '',
    )?.[1]
    const input = pathOf(folderOf('input', 'setInputDirectory', typedInput ?? ''))
    const data = pathOf(input, folderOf('data', 'setDataDirectory', '_data'))
    const unpublished = new Map([
      [
        pathOf(input, folderOf('includes', 'setIncludesDirectory', '_includes')),
        'it holds templates',
      ],
      [
        pathOf(input, folderOf('layouts', 'setLayoutsDirectory', '_includes')),
        'it holds templates',
      ],
      [pathOf(folderOf('output', 'setOutputDirectory', '_site')), 'it is the output of a build'],
      [data, 'it holds data'],
    ])
    const passthroughs = passthroughsOf(script, settings, input)
    const copied = passthroughs.map(({ base }) => base)
    const about = await aboutOf(project, data)
    const site = {
      input,
      passthroughs,
      toAscii: await loadTransliteration(),
      globals: await globalsOf(project, data),
      formats: formatsOf(script, settings),
      isIgnored: await ignoredBy(project, script, settings),
    }
    return {
      title: textOf(about.title) ?? textOf(about.name),
      author: nameOf(about.author),
      url: textOf(about.url),
      lang: langOf(about.language ?? about.lang),
      content: [input],
      dialect: DIALECT,
      excludes(sitePath) {
        if (copied.some((base) => base !== '' && touchesAny([base], sitePath))) return undefined
        if (baseNameOf(sitePath) === 'node_modules') return 'it holds packages'
        if (!touchesAny([input], sitePath)) return 'it lies outside the input folder'
        return [...unpublished].find(
          ([folder]) => folder !== input && below(folder, sitePath) !== undefined,
        )?.[1]
      },
      place: (files, plan) =>
        placeAll({ ...site, unpublished: [...unpublished.keys()] }, files, plan),
    }
  },
}

function formatsOf(script: Script, settings: Settings): string[] {
  const typed =
    script.calls('setTemplateFormats')[0]?.[0] ?? script.properties('templateFormats')[0]
  const formats = textsOf(settings.required('templateFormats', typed) ?? 'md,html,njk,liquid')
  return formats.flatMap((each) => each.split(/, */))
}

/** Eleventy makes no page of what `.gitignore` names, unless it is told otherwise. */
async function ignoredBy(project: Project, script: Script, settings: Settings) {
  const usesGit = script.calls('setUseGitIgnore')[0]?.[0] !== 'false'
  const added = script
    .calls('ignores.add')
    .flatMap(([glob]) => textsOf(settings.required('ignores.add', glob)))
  const files = [...(usesGit ? ['.gitignore'] : []), '.eleventyignore']
  const lines = [...files.flatMap((name) => project.text(name)?.split(/\r?\n/) ?? []), ...added]
  // Each line is a glob from the root, and none can take an earlier one back.
  const globs = textsOf(lines.filter((line) => /^\s*[^\s#!]/.test(line)))
  return pathMatcher(globs.map((glob) => pathOf(glob)).flatMap((glob) => [glob, `${glob}/**`]))
}

/** Most sites keep their title and author in one of these files. */
async function aboutOf(project: Project, folder: string): Promise<Table> {
  const names = ['metadata', 'site', 'meta'].flatMap((stem) =>
    DATA_EXTENSIONS.map((each) => `${stem}.${each}`),
  )
  const path = project.first(...names.map((name) => pathOf(folder, name)))
  return project.parsed(path, (text) => readData(path ?? '', text)).then(tableOf, () => ({}))
}

/** The files of global data that bear on which pages are published. */
async function globalsOf(project: Project, folder: string): Promise<Table> {
  const globals: Table = {}
  for (const key of ['permalink', 'eleventyComputed']) {
    const path = project.first(...DATA_EXTENSIONS.map((each) => pathOf(folder, `${key}.${each}`)))
    if (path)
      globals[key.toLowerCase()] = await project.parsed(path, (text) => readData(path, text))
  }
  return globals
}
