import { globMatcher } from '../../protocol/glob.ts'
import { below, pathOf } from '../paths.ts'
import type { Project } from '../project.ts'
import {
  itemsOf,
  merged,
  type Table,
  tableOf,
  textOf,
  textsOf,
  withLowerCaseKeys,
} from '../values.ts'

export const CONFIGS = ['_config.yml', '_config.yaml', '_config.toml']

export interface JekyllSite {
  config: Table
  /** The folder of the site's files. Other paths here start from it. */
  source: string
  timeZone: string | undefined
  collectionsFolder: string
  /** The settings of each collection, by its name. */
  collections: Map<string, Table>
  /** Whether Markdown with no front matter is a page, as it is on GitHub Pages. */
  rendersAllMarkdown: boolean
  /** The front matter that a file has unless it says otherwise. `type` is `pages` or a collection's name. */
  defaultsOf(path: string, type: string): Table
}

export async function readSite(project: Project): Promise<JekyllSite> {
  const config = await project.data(project.first(...CONFIGS))
  const listed = Array.isArray(config.collections) ? textsOf(config.collections) : []
  const collections = new Map<string, Table>([
    ...listed.map((name) => [name, {}] as const),
    ...Object.entries(tableOf(config.collections)).map(
      ([name, own]) => [name, tableOf(own)] as const,
    ),
  ])
  const collectionsFolder = pathOf(textOf(config.collections_dir) ?? '')
  const plugins = textsOf(config.plugins ?? config.gems)
  return {
    config,
    source: pathOf(textOf(config.source) ?? ''),
    timeZone: project.timeZone(config.timezone),
    collectionsFolder,
    collections,
    rendersAllMarkdown:
      plugins.includes('jekyll-optional-front-matter') ||
      project.mentions(
        'Gemfile',
        /^[ \t]{0,16}gem\W{1,8}(github-pages|jekyll-optional-front-matter)/m,
      ),
    defaultsOf: defaultsIn(config.defaults, collectionsFolder),
  }
}

/** A longer path goes before a shorter, then a scope with a type before one without, then the later before the earlier. */
function defaultsIn(list: unknown, collectionsFolder: string): JekyllSite['defaultsOf'] {
  const withoutFolder = (path: string) => below(collectionsFolder, path) ?? path
  const sets = itemsOf(list).map((set) => {
    const scope = tableOf(tableOf(set).scope)
    const typed = (textOf(scope.path) ?? '').replace(/^\.?\/|^\.$/, '')
    const start = withoutFolder(typed)
    const globs = [start, `${start}/**`].map((glob) => globMatcher(glob.replace('//', '/')))
    return {
      rank: 2 * typed.length + Number('type' in scope),
      type: textOf(scope.type)?.replace(/^(page|post|draft)$/, '$1s'),
      covers: (path: string) =>
        start.includes('*') ? globs.some((test) => test(path.split('/'))) : path.startsWith(start),
      values: withLowerCaseKeys(tableOf(set).values),
    }
  })
  sets.sort((a, b) => a.rank - b.rank)
  return (path, type) =>
    sets
      .filter((set) => (set.type ?? type) === type && set.covers(withoutFolder(path)))
      .reduce((all, { values }) => merged(all, values), {})
}
