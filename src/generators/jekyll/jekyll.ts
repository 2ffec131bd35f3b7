import type { Format } from '../../content/dialect.ts'
import { type SplitPage, splitFrontMatter } from '../../content/front-matter.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { wildcardMatcher } from '../../protocol/glob.ts'
import { DRAFTS_FOLDER, POSTS_FOLDER } from '../conventions.ts'
import type { Generator, Profile } from '../generator.ts'
import { baseNameOf, below, folderOf, pathOf, touchesAny } from '../paths.ts'
import { isYes, langOf, nameOf, siteFieldsOf, textOf, textsOf } from '../values.ts'
import { CONFIGS, type JekyllSite, readSite } from './config.ts'
import { placeAll } from './place.ts'

const ALWAYS_EXCLUDED = [
  ...['gemfiles', 'Gemfile', 'node_modules'],
  ...['vendor/bundle/', 'vendor/cache/', 'vendor/gems/', 'vendor/ruby/'],
]
/** Any other file may have front matter, which makes a template of it. */
const MEDIA =
  /^(png|jpe?g|gif|webp|avif|ico|pdf|mp[34]|m4[av]|og[agv]|webm|mov|zip|gz|woff2?|[ot]tf|eot)$/
const POST_LOOP = /\{%-? *(for \w+ in|assign \w+ *=) *(site|paginator)\.posts\b/

export const jekyll: Generator = {
  name: 'jekyll',
  title: 'Jekyll',
  innerFolders: /^_posts$/,
  owns: (project) => project.first(...CONFIGS, POSTS_FOLDER) !== undefined,

  async read(project): Promise<Profile> {
    const site = await readSite(project)
    const { config, source } = site
    const markdown = (textOf(config.markdown_ext) ?? 'markdown,mkdown,mkdn,mkd,md').split(/, */)
    const formatOf = (extension: string): Format | undefined => {
      if (markdown.includes(extension)) return 'markdown'
      return /^x?html?$/.test(extension) ? 'html' : MEDIA.test(extension) ? undefined : 'text'
    }
    const baseUrl = textOf(config.baseurl) ?? ''
    return {
      title: textOf(config.title) ?? textOf(config.name),
      author: nameOf(config.author),
      url: (textOf(config.url) ?? '') + baseUrl || undefined,
      lang: langOf(config.lang ?? config.locale),
      content: [source],
      dialect: {
        formatOf: (path) => formatOf(extensionOf(path)),
        split,
        fieldsIn: (body) => (POST_LOOP.test(body) ? { listsposts: true } : {}),
        timeZone: site.timeZone,
        syntax: { isTemplate: true },
        siteFields: siteFieldsOf(config),
      },
      excludes: exclusionsOf(site),
      place: (files, plan) => placeAll(site, files, plan),
    }
  },
}

/** Whatever stands between two lines of dashes at a file's very start is front matter. */
function split(source: string, format: Format): SplitPage | undefined {
  const lines = /^---[ \t]*\r?\n/.test(source) ? source.split(/\r?\n/) : []
  const end = lines.findIndex((line, at) => at > 0 && /^(---|\.\.\.)\s*$/.test(line))
  if (end === -1)
    return format === 'text' ? { matter: undefined, body: source } : splitFrontMatter(source)
  const body = '\n'.repeat(end + 1) + lines.slice(end + 1).join('\n')
  return { matter: lines.slice(0, end).join('\n'), body }
}

function exclusionsOf(site: JekyllSite): Profile['excludes'] {
  const { config, source, collections, collectionsFolder } = site
  const included = textsOf(config.include)
  const excluded = [...textsOf(config.exclude), ...ALWAYS_EXCLUDED]
  const isIncluded = matcherOf(included)
  const isExcluded = matcherOf(excluded.filter((pattern) => !included.includes(pattern)))
  const output = pathOf(textOf(config.destination) ?? '_site')

  return (sitePath, isFolder) => {
    if (!touchesAny([source], sitePath)) return 'it lies outside the source folder'
    if (sitePath === output) return 'it is the output of a build'
    const path = below(source, sitePath) ?? ''
    const name = baseNameOf(path)
    if (name.endsWith('.')) return 'its name ends in a dot'
    if (path === '' || isIncluded(name)) return undefined
    if (isExcluded(path) || (isFolder && isExcluded(`${path}/`))) return 'exclude names it'
    if (!/^[_#~]/.test(name)) return undefined
    const hasPosts = name === POSTS_FOLDER || name === DRAFTS_FOLDER
    if (isFolder && hasPosts && below(collectionsFolder, path) !== undefined) return undefined
    const collection = folderOf(path) === collectionsFolder && collections.get(name.slice(1))
    if (!isFolder || !collection) return `its name starts with ${name[0]}`
    return isYes(collection.output) ? undefined : 'its collection has no output'
  }
}

/** A pattern takes every path that starts with it, and a star in it also matches slashes. */
function matcherOf(patterns: string[]): (path: string) => boolean {
  const tidied = patterns.map((pattern) => pattern.replace(/^\/+/, '')).filter(Boolean)
  const globs = tidied.filter((pattern) => /[*?[]/.test(pattern)).map(wildcardMatcher)
  return (path) =>
    tidied.some((start) => path.startsWith(start)) || globs.some((test) => test(path))
}
