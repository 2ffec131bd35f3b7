import type { Format } from '../../content/dialect.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { expressionMatcher } from '../expressions.ts'
import type { Generator, Profile } from '../generator.ts'
import { parseHeaders, splitHeaders } from '../headers.ts'
import { baseNameOf, touchesAny } from '../paths.ts'
import { langOf, nameOf, siteFieldsOf, tableOf, textOf, textsOf } from '../values.ts'
import { CONFIG_FOLDERS, languagesOf, mountsOf, namesOf, readConfig } from './config.ts'
import { placeAll } from './place.ts'
import { sectionsAbove } from './sources.ts'

const FORMATS = new Map<string, Format>([
  ...['html', 'htm'].map((extension) => [extension, 'html'] as const),
  ...['mdown', 'pandoc', 'pdc'].map((extension) => [extension, 'markdown'] as const),
  ...['adoc', 'asciidoc', 'ad', 'org'].map((extension) => [extension, 'text'] as const),
  ['rst', 'rst'],
])
const ORG_HEADER = /^#\+(\w+)(?:\[\])?:(.*)$/

export const hugo: Generator = {
  name: 'hugo',
  title: 'Hugo',
  innerFolders: /^content(\/|$)/,
  hasPageBundles: true,

  owns(project) {
    const inFolder = project
      .namesIn('config/_default')
      .some((name) => /^(hugo|config)\./.test(name))
    if (inFolder || project.first(...namesOf('hugo'))) return true
    // The older name is that of many other programs' configs, a capsule's own generator among them.
    const config = project.first(...namesOf('config'))
    if (config === undefined || project.mentions(config, /^\[\[tasks\]\]/m)) return false
    const hasKey = (key: string) =>
      project.mentions(config, new RegExp(`^[ \t{"]{0,16}(${key})\\W`, 'im'))
    if (!project.has('content')) return hasKey('contentDir')
    return !project.hasFrontPage || hasKey('baseURL|languageCode|theme')
  },

  async read(project): Promise<Profile> {
    const config = await readConfig(project)
    const languages = languagesOf(config)
    const hasLayout = project.first('content', ...CONFIG_FOLDERS) || hugo.owns(project)
    const mounts = mountsOf(config, languages, hasLayout ? 'content' : '')
    const foldersOf = (wanted: string) => [
      ...new Set(mounts.filter(({ kind }) => kind === wanted).map(({ source }) => source)),
    ]
    const [content, statics] = [foldersOf('content'), foldersOf('static')]
    const isIgnored = await expressionMatcher(textsOf(config.ignorefiles))
    const site = { languages, mounts, above: await sectionsAbove(project, content) }
    const { config: main } = languages[0]
    const params = tableOf(main.params)
    for (const { config: own } of languages) own.timezone = project.timeZone(own.timezone)
    return {
      title: textOf(main.title),
      author: nameOf(params.author) ?? nameOf(main.author),
      url: textOf(main.baseurl),
      lang: langOf(main.locale ?? main.languagecode ?? config.defaultcontentlanguage),
      content,
      statics,
      dialect: {
        formatOf: (path) => FORMATS.get(extensionOf(path)),
        split: (source) => splitHeaders(source, ORG_HEADER),
        parse: (matter) => parseHeaders(matter, ORG_HEADER),
        timeZone: textOf(main.timezone),
        siteFields: siteFieldsOf({ ...params, ...main }),
      },
      excludes(path) {
        if (!touchesAny([...content, ...statics], path)) return 'it is neither content nor static'
        if (baseNameOf(path).startsWith('#')) return 'its name starts with #'
        // The expressions are matched against a file's whole path on the disk.
        return isIgnored(`${project.root}/${path}`) ? 'ignoreFiles names it' : undefined
      },
      place: (files, plan) => placeAll(site, files, plan),
    }
  },
}
