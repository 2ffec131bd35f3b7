import { extensionOf } from '../../disk/media-types.ts'
import { expandBraces, globMatcher } from '../../protocol/glob.ts'
import { pathOf, withoutExtension } from '../paths.ts'
import type { Project } from '../project.ts'
import {
  isTable,
  isYes,
  itemsOf,
  merged,
  numberOf,
  type Table,
  tableOf,
  textOf,
  textsOf,
} from '../values.ts'

const EXTENSIONS = ['toml', 'yaml', 'yml', 'json']
export const namesOf = (stem: string) => EXTENSIONS.map((extension) => `${stem}.${extension}`)
export const CONFIG_FOLDERS = ['config/_default', 'config/production']
const MAX_DEPTH = 12

export interface Language {
  key: string
  /** The site's config, with this language's own settings laid over it. */
  config: Table
  /** What its addresses start with. */
  prefix: string
  isDisabled: boolean
}

/** A folder of the site, and where it stands among the content or the static files. */
export interface Mount {
  source: string
  kind: 'content' | 'static'
  target: string
  lang: string | undefined
  /** Whether it takes the file at this path below `source`. */
  takes(path: string): boolean
}

/** The config for a production build. Hugo ignores the case of keys, so all are in lower case. */
export async function readConfig(project: Project): Promise<Table> {
  const read = async (path: string | undefined) => lowerCased(await project.data(path)) as Table
  let config = await read(project.first(...namesOf('hugo'), ...namesOf('config')))
  for (const folder of CONFIG_FOLDERS) {
    for (const name of project.namesIn(folder)) {
      if (!EXTENSIONS.includes(extensionOf(name)) || /^(\.|menus?\.)/.test(name)) continue
      config = merged(config, underItsKey(name.toLowerCase(), await read(`${folder}/${name}`)))
    }
  }
  return config
}

/** A file such as `params.fr.toml` holds the value of one key, for one language. */
function underItsKey(name: string, data: Table): Table {
  const [key = '', lang] = withoutExtension(name).split('.')
  const isWhole = key === 'hugo' || key === 'config' || (key === 'languages' && lang !== undefined)
  const table = isWhole || Object.keys(data).join() === key ? data : { [key]: data }
  return lang === undefined ? table : { languages: { [lang]: table } }
}

export function lowerCased(value: unknown, depth = 0): unknown {
  if (depth > MAX_DEPTH) return undefined
  if (Array.isArray(value)) return value.map((item) => lowerCased(item, depth + 1))
  if (!isTable(value)) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key.toLowerCase(), lowerCased(inner, depth + 1)]),
  )
}

/** The default language comes first. */
export function languagesOf(config: Table): [Language, ...Language[]] {
  const tables = tableOf(config.languages)
  const weightOf = (key: string) => numberOf(tableOf(tables[key]).weight) ?? 0
  const keys = textsOf(Object.keys(tables)).sort((a, b) => weightOf(a) - weightOf(b))
  const usual = keys.length === 0 || keys.includes('en') ? 'en' : (keys[0] as string)
  const main = textOf(config.defaultcontentlanguage)?.toLowerCase() ?? usual
  const disabled = textsOf(config.disablelanguages).map((key) => key.toLowerCase())
  const languageOf = (key: string): Language => {
    const own = tableOf(tables[key])
    const isInFolder = key !== main || isYes(config.defaultcontentlanguageinsubdir)
    return {
      key,
      config: { ...config, ...own, params: merged(tableOf(config.params), tableOf(own.params)) },
      prefix: isInFolder ? `/${key}` : '',
      isDisabled: disabled.includes(key) || isYes(own.disabled),
    }
  }
  return [languageOf(main), ...keys.filter((key) => key !== main).map(languageOf)]
}

/** `usualContent` is the folder of pages where the config names none. */
export function mountsOf(config: Table, languages: Language[], usualContent: string): Mount[] {
  const listed = itemsOf(tableOf(config.module).mounts).flatMap((each) => mountOf(tableOf(each)))
  const whole = (kind: Mount['kind'], source: string, lang?: string): Mount[] =>
    listed.some((mount) => mount.kind === kind)
      ? []
      : [{ source: pathOf(source), kind, target: '', lang, takes: () => true }]
  const content = languages.flatMap(({ key, config: own }) =>
    whole('content', textOf(own.contentdir) ?? usualContent, key),
  )
  const statics = languages.flatMap(({ config: own }) => [
    ...textsOf(own.staticdir ?? 'static'),
    ...textsOf(Object.entries(own).flatMap(([key, dir]) => (/^staticdir\d/.test(key) ? dir : []))),
  ])
  // Of two static folders, the later goes first.
  const staticMounts = [...new Set(statics)].reverse().flatMap((each) => whole('static', each))
  const themes = textsOf(config.theme).map((name): Mount => {
    const source = pathOf(textOf(config.themesdir) ?? 'themes', name, 'static')
    return { source, kind: 'static', target: '', lang: undefined, takes: () => true }
  })
  return [...listed, ...content, ...staticMounts, ...themes]
}

function mountOf(table: Table): Mount[] {
  const [kind, ...target] = pathOf(textOf(table.target) ?? '').split('/')
  if (kind !== 'content' && kind !== 'static') return []
  const files = textsOf(table.files)
  const isNegated = (glob: string) => glob.startsWith('! ')
  const included = [...textsOf(table.includefiles), ...files.filter((glob) => !isNegated(glob))]
  const excluded = [...textsOf(table.excludefiles), ...files.filter(isNegated)]
  const [isIncluded, isExcluded] = [matcherOf(included), matcherOf(excluded)]
  const [lang] = textsOf(table.lang ?? tableOf(tableOf(table.sites).matrix).languages)
  const takes = (path: string) => (included.length === 0 || isIncluded(path)) && !isExcluded(path)
  const source = pathOf(textOf(table.source) ?? '')
  return [{ source, kind, target: target.join('/'), lang: lang?.toLowerCase(), takes }]
}

/** Tests a path against Hugo's globs, which ignore case, and in which `**` may stand within a name. */
export function matcherOf(globs: string[]): (path: string) => boolean {
  const matchers = globs
    .flatMap((glob) => expandBraces(glob.replace(/^! /, '').toLowerCase()))
    .map((glob) => glob.replace(/^\/|\/$/g, '').replace(/\*\*(?=[^/])/g, '**/*'))
    .flatMap((glob) => expandBraces(glob.replace(/(?<=[^/])\*\*(?=\/|$)/g, '*{,/**}')))
    .map(globMatcher)
  return (path) =>
    matchers.some((matches) => matches(path.toLowerCase().split('/').filter(Boolean)))
}
