import { LRUCache } from 'lru-cache'
import type { Fields } from '../markdown/converted.ts'
import { parseWhen, type When } from './dates.ts'
import type { FrontMatter } from './front-matter.ts'

const MAX = { characters: 500, items: 64 }
const PERMALINK_FIELDS = ['permalink', 'url', 'path', 'slug', 'aliases', 'redirect_from']

/** What a page's front matter says of it, whichever tool's words it uses. */
export interface Metadata {
  hasFrontMatter: boolean
  title: string | undefined
  date: When | undefined
  updated: When | undefined
  author: string | undefined
  tags: readonly string[]
  lang: string | undefined
  isDraft: boolean
  /** From then on the page counts as a draft. */
  expires: When | undefined
  /** The paths that the site's own tool gives the page. */
  permalinks: readonly string[]
  /** What could not be read, in words for the page's author. */
  faults: readonly string[]
}

/** The index keeps the metadata of every page, so values that many pages have are held only once. */
const NONE: readonly string[] = []
const commonTexts = new LRUCache<string, string>({ max: 10_000, memoMethod: (text) => text })
const commonDates = new LRUCache<string, { date: When | undefined }>({
  max: 10_000,
  memoMethod: (text) => ({ date: parseWhen(text) }),
})

export function metadataFrom({ fields, fault }: FrontMatter, hasFrontMatter: boolean): Metadata {
  const faults = fault ? [`the front matter cannot be read: ${fault}`] : []
  const first = (...names: string[]) => names.map((name) => textOf(fields[name])).find(Boolean)
  const when = (...names: string[]) => {
    const text = first(...names)
    const date = text === undefined ? undefined : commonDates.memo(text).date
    if (text && !date)
      faults.push(`"${text}" in the front matter is no date. Write it as 2026-03-14`)
    return date
  }
  const lang = first('lang', 'language')?.replace('_', '-')
  const isNo = (name: string) => /^(false|no|off)\b/i.test(first(name) ?? '')
  const isYes = (value: unknown) => /^(true|yes|on|1)\b/i.test(textOf(value) ?? '')
  const [written, published] = [when('date'), when('publishdate', 'pubdate')]
  const extra = Object(fields.extra)
  const author = listOf(fields.author ?? fields.authors ?? extra.author ?? extra.authors).join(', ')
  const permalinks = PERMALINK_FIELDS.flatMap((name) => listOf(fields[name]))
  return {
    hasFrontMatter,
    title: first('title'),
    date: published && published.day > (written?.day ?? '') ? published : written,
    updated: when('updated', 'lastmod', 'last_modified_at', 'modified'),
    author: author ? commonTexts.memo(author) : undefined,
    tags: compact(tagsOf(fields.tags ?? fields.tag ?? Object(fields.taxonomies).tags)),
    lang: lang && /^[a-z]{2,3}(-[a-z\d]{1,8})*$/i.test(lang) ? lang : undefined,
    isDraft:
      [fields.draft, fields.headless, Object(fields.cascade).draft].some(isYes) ||
      isNo('published') ||
      isNo('publish'),
    expires: when('expirydate'),
    permalinks: compact(permalinks),
    faults: compact(faults),
  }
}

function tagsOf(value: unknown): string[] {
  const typed = typeof value === 'string' ? splitTags(value) : listOf(value)
  const tags = new Set(typed.map((tag) => tag.replace(/^#/, '')).filter(Boolean))
  return [...tags].map((tag) => commonTexts.memo(tag))
}

/** An array that has grown has room to spare, and a copy has none. */
function compact(list: string[]): readonly string[] {
  return list.length === 0 ? NONE : list.slice()
}

/** A measure of the memory that it holds. Each text counts for a few characters more, as it has a cost of its own. */
export function charactersIn({ title, author, tags, permalinks, faults }: Metadata): number {
  const texts = [title ?? '', author ?? '', ...tags, ...permalinks, ...faults]
  return texts.reduce((sum, text) => sum + text.length + 16, 0)
}

/** Whether the start of a page has a word that could make it a draft. It errs towards yes. */
export function mayDeclareDraft(start: string): boolean {
  const words = /\b(draft|headless|published|publish|expirydate)\b["']?\s*[:=]\s*(\S{0,8})/gi
  const isHarmless = ([, name = '', value = '']: string[]) =>
    /^(draft|headless)$/i.test(name) ? /^false\b/.test(value) : /^true\b/.test(value)
  return /^\s*(---|\+\+\+|;;;|\{)/.test(start) && ![...start.matchAll(words)].every(isHarmless)
}

/** Tags that differ only in case or punctuation are one. C, C# and C++ stay three. */
export function slugOfTag(tag: string): string {
  return tag
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}\p{So}+#]+/gu, '-')
}

export function plainFields({ fields }: FrontMatter): Fields {
  return Object.fromEntries(
    Object.entries(fields).flatMap(([name, value]) => {
      const text = textOf(value)
      return text === undefined ? [] : [[name, text]]
    }),
  )
}

function textOf(value: unknown): string | undefined {
  if (
    value === null ||
    value === undefined ||
    (typeof value === 'object' && !(value instanceof Date))
  )
    return undefined
  // TOML's dates print themselves as they were written.
  const text = value instanceof Date ? value.toISOString() : String(value)
  // Copied, since a piece of a string keeps the whole page in memory.
  const line = Buffer.from(text.slice(0, MAX.characters).replace(/\s+/g, ' ').trim()).toString()
  return /^(|null|~)$/.test(line) ? undefined : line
}

function listOf(value: unknown): string[] {
  return [value]
    .flat()
    .slice(0, MAX.items)
    .flatMap((item) => textOf(item) ?? textOf(Object(item).name) ?? [])
}

/** Jekyll parts them by spaces, and others by commas. */
function splitTags(text: string): string[] {
  return listOf(text.replace(/[[\]"]/g, '').split(text.includes(',') ? ',' : ' '))
}
