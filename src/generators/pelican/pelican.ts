import type { Dialect, Format } from '../../content/dialect.ts'
import type { SplitPage } from '../../content/front-matter.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { wildcardMatcher } from '../../protocol/glob.ts'
import { compileExpression } from '../expressions.ts'
import { withoutMarkupComments } from '../files.ts'
import type { Generator, Profile } from '../generator.ts'
import { parseHeaders, splitHeaders } from '../headers.ts'
import { readPython } from '../literals/python.ts'
import { Settings } from '../literals/settings.ts'
import { baseNameOf, pathOf, touchesAny } from '../paths.ts'
import type { Project } from '../project.ts'
import { loadTransliteration } from '../slugs.ts'
import { langOf, type Table, textOf, textsOf } from '../values.ts'
import { placeAll } from './place.ts'

const HEADER = /^([\w-]+):(?!\/\/)(.*)$/
const RST_TITLE =
  /^\s{0,64}(?:([!-/:-@[-`{-~])\1{2,}\r?\n)?[ \t]{0,64}(\S.*)\r?\n([!-/:-@[-`{-~])\3{2,}[ \t]*\r?\n\s*/
const RST_FIELD = /^:([\w-]+):(.*)$/
const LINK =
  /\]\((?:\{|\|)(?:static|attach|filename)(?:\}|\|)([^\s)#?]{1,300})|(?:src="|<|: )\{(?:static|attach)\}([^\s">#?]{1,300})/g
/** These decide what is published. Any other setting only moves a page. */
const WITHHOLDING =
  /^(PATH|(ARTICLE|PAGE)_(PATHS|EXCLUDES)|STATIC_EXCLUDES|IGNORE_FILES|DEFAULT_METADATA|EXTRA_PATH_METADATA|WITH_FUTURE_DATES|READERS)$/
const PLACING =
  /^(SITE(NAME|URL)|AUTHOR|THEME|TIMEZONE|STATIC_PATHS|DEFAULT_(LANG|CATEGORY|DATE)|USE_FOLDER_AS_CATEGORY|SLUGIFY_\w+|(FILENAME|PATH)_METADATA|\w+_(URL|SAVE_AS)|\w*FEED_(ALL_)?(ATOM|RSS))$/

export const pelican: Generator = {
  name: 'pelican',
  title: 'Pelican',
  innerFolders: /^content(\/|$)/,
  owns: (project) => project.has('pelicanconf.py'),

  async read(project): Promise<Profile> {
    const config = await readConfig(project)
    const content = pathOf(textOf(config.PATH) ?? (project.has('content') ? 'content' : ''))
    const theme = pathOf(textOf(config.THEME) ?? 'theme', 'static')
    const ignored = textsOf(config.IGNORE_FILES).map(wildcardMatcher)
    const timeZone = project.timeZone(config.TIMEZONE)
    const expressionOf = (value: unknown) => compileExpression(`^(?:${value ?? ''})`)
    const site = {
      config,
      content,
      theme,
      timeZone,
      toAscii: await loadTransliteration(),
      inName: await expressionOf(config.FILENAME_METADATA ?? '(?P<date>\\d{4}-\\d{2}-\\d{2}).*'),
      inPath: await expressionOf(config.PATH_METADATA),
    }
    return {
      title: textOf(config.SITENAME),
      author: textOf(config.AUTHOR),
      url: textOf(config.SITEURL),
      lang: langOf(config.DEFAULT_LANG),
      content: [content],
      dialect: { ...DIALECT, timeZone },
      excludes(path) {
        if (!touchesAny([content, ...(config.THEME ? [theme] : [])], path))
          return 'it lies outside the content folder'
        if (path === pathOf(textOf(config.OUTPUT_PATH) ?? 'output'))
          return 'it is the output of a build'
        return ignored.some((test) => test(baseNameOf(path))) ? 'IGNORE_FILES names it' : undefined
      },
      place: (files, plan) => placeAll(site, files, plan),
      resolveLink(link, from) {
        const [, path] = /^[{|](?:filename|static|attach)[}|](.*)$/.exec(link) ?? []
        return path && pathOf(path.startsWith('/') ? content : from, path)
      },
    }
  },
}

/** `publishconf.py` is laid over the other for the site that goes out. */
async function readConfig(project: Project): Promise<Table> {
  const base = await project.parsed('pelicanconf.py', readPython)
  const all = await project.parsed('publishconf.py', (text) => readPython(text, base))
  const config: Table = {}
  for (const [key, value] of Object.entries(all)) {
    const settings = new Settings(
      project,
      value === base[key] ? 'pelicanconf.py' : 'publishconf.py',
    )
    if (WITHHOLDING.test(key)) config[key] = settings.required(key, value)
    else if (PLACING.test(key) || key === 'OUTPUT_PATH') config[key] = settings.optional(key, value)
  }
  return config
}

const DIALECT: Dialect = {
  formatOf(path): Format | undefined {
    const extension = extensionOf(path)
    return extension === 'rst' ? 'rst' : /^(mkd|mdown)$/.test(extension) ? 'markdown' : undefined
  },
  split: (source, format) => (format === 'rst' ? splitRst(source) : splitHeaders(source, HEADER)),
  parse: (matter) => parseHeaders(matter, HEADER),
  fieldsIn: (body, { tags }) => ({
    linked: [...withoutMarkupComments(body).matchAll(LINK)]
      .slice(0, 200)
      .map(([, one, other]) => one ?? other),
    tags: typeof tags === 'string' ? tags.split(tags.includes(';') ? ';' : ',') : tags,
  }),
}

/** A document opens with its title and then its fields, which become headers as Markdown has them. */
function splitRst(source: string): SplitPage {
  const [head = '', , title] = RST_TITLE.exec(source) ?? []
  const rest = source.slice(head.length)
  const { matter = '', body } = splitHeaders(rest, RST_FIELD) ?? { body: rest }
  const headers = [...(title ? [`title: ${title}`] : []), matter.replace(/^:/gm, '')]
    .join('\n')
    .trim()
  return { matter: headers || undefined, body: head.replace(/[^\n]/g, '') + body }
}
