import { LRUCache } from 'lru-cache'
import type { Fields } from '../markdown/converted.ts'
import { parseTimestamp } from '../protocol/timestamps.ts'
import { type When, whenOf } from './dates.ts'
import type { Dialect } from './dialect.ts'
import type { FrontMatter } from './front-matter.ts'

const MAX = { characters: 500, items: 64 }
const ALIAS_FIELDS = ['aliases', 'redirect_from']
const PERMALINK_FIELDS = ['permalink', 'url', 'path', 'slug', ...ALIAS_FIELDS]
/** No tool places a page by these, and they are most of what front matter holds. */
const PROSE_FIELDS = ['description', 'summary', 'excerpt']
const HOLDING_FIELDS = ['render', 'build', '_build', 'cascade', 'status', 'password']
const YES = /^(true|yes|on|1)\b/i
const NO = /^(false|no|off|0)\b/i

/** What a page's front matter says of it, whichever tool's words it uses. */
export interface Metadata {
  hasFrontMatter: boolean
  title: string | undefined
  date: When | undefined
  updated: When | undefined
  author: string | undefined
  tags: readonly string[]
  lang: string | undefined
  /** The id of its entry in a feed, as a URL that may be relative. */
  id: string | undefined
  isDraft: boolean
  /** Why it counts as a draft, where its front matter does not plainly say so. */
  doubt: string | undefined
  /** From then on the page counts as a draft. */
  expires: When | undefined
  /** The addresses that the page once had. */
  aliases: readonly string[]
  /** Those, and the other paths that a tool may give the page. */
  permalinks: readonly string[]
  /** What could not be read, in words for the page's author. */
  faults: readonly string[]
  /** In a tool's site: the fields themselves. They are held as JSON, which takes far less memory than objects do. */
  json: string | undefined
}

/** The index keeps the metadata of every page, so values that many pages have are held only once. */
const NONE: readonly string[] = []
const commonTexts = new LRUCache<string, string>({ max: 10_000, memoMethod: (text) => text })

/** `dialect` is that of the tool whose site the page lies in. */
export function metadataFrom(
  { fields, fault }: FrontMatter,
  hasFrontMatter: boolean,
  dialect?: Dialect,
): Metadata {
  const faults = fault ? [`the front matter cannot be read: ${fault}`] : []
  const first = (...names: string[]) => names.map((name) => textOf(fields[name])).find(Boolean)
  const when = (...names: string[]) => {
    const text = first(...names)
    const timestamp = text === undefined ? undefined : parseTimestamp(text)
    if (text && !timestamp)
      faults.push(`"${text}" in the front matter is no date. Write it as 2026-03-14`)
    if (timestamp?.unread)
      faults.push(`"${timestamp.unread}" in the date "${text}" cannot be read, and is left out`)
    return timestamp && whenOf(timestamp, dialect?.timeZone)
  }
  const [written, published] = [when('date'), when('publishdate', 'pubdate')]
  const extra = Object(fields.extra)
  const author = listOf(fields.author ?? fields.authors ?? extra.author ?? extra.authors).join(', ')
  const doubt = doubtAbout(fields) ?? (dialect && doubtInToolSite(fields, fault))
  // In a tool's site, the tool's own rules tell which pages a cascade reaches.
  const cascaded = dialect ? undefined : Object(fields.cascade).draft
  const isDraft =
    [fields.draft, fields.headless, cascaded].some(isYes) ||
    [fields.published, fields.publish].some(isNo)
  return {
    hasFrontMatter,
    title: first('title'),
    date: published && published.day > (written?.day ?? '') ? published : written,
    updated: when('updated', 'lastmod', 'last_modified_at', 'modified', 'updateddate'),
    author: author ? commonTexts.memo(author) : undefined,
    tags: compact(tagsOf(fields.tags ?? fields.tag ?? Object(fields.taxonomies).tags)),
    lang: languageOf(first('lang', 'language')),
    id: first('id'),
    isDraft: isDraft || doubt !== undefined,
    doubt: doubt ?? (isDraft && fault ? faults[0] : undefined),
    expires: when('expirydate'),
    aliases: compact(ALIAS_FIELDS.flatMap((name) => listOf(fields[name]))),
    permalinks: compact(PERMALINK_FIELDS.flatMap((name) => listOf(fields[name]))),
    faults: compact(faults),
    json: dialect && jsonOf(doubt ? { ...fields, draft: true } : fields),
  }
}

/** A slip in a field that was meant to keep the page back must not publish it. */
function doubtAbout(fields: FrontMatter['fields']): string | undefined {
  const [draft, expiry] = [textOf(fields.draft), textOf(fields.expirydate)]
  if (draft !== undefined && !isYes(draft) && !isNo(draft))
    return `"draft: ${draft}" is neither true nor false`
  if (expiry !== undefined && !parseTimestamp(expiry)) return `"expiryDate: ${expiry}" is no date`
  // Any other word is left alone, as these fields also name dates and journals.
  const isMisspelt = (text = '') => /^(f[aelsx]{2,5}|n)$/i.test(text) && !isNo(text)
  const name = ['published', 'publish'].find((each) => isMisspelt(textOf(fields[each])))
  return name && `"${name}: ${fields[name]}" is neither true nor false`
}

/** A tool has further ways to keep a page back, which a slip must not undo either. */
function doubtInToolSite(fields: FrontMatter['fields'], fault: string | undefined) {
  if (fault && HOLDING_FIELDS.some((name) => name in fields))
    return `the front matter cannot be read: ${fault}`
  const dates = [fields.date, fields.publishdate].flatMap((value) => textOf(value) ?? [])
  const mayBeAhead = (text: string) =>
    Number(/\b\d{4}\b/.exec(text)?.[0]) >= new Date().getFullYear()
  const unread = dates.find((text) => mayBeAhead(text) && !parseTimestamp(text))
  return unread && `its date "${unread}" cannot be read, and may be in the future`
}

function jsonOf(fields: FrontMatter['fields']): string | undefined {
  try {
    return JSON.stringify(fields, (key, value) => (PROSE_FIELDS.includes(key) ? undefined : value))
  } catch {
    // YAML can hold itself, by way of an anchor.
    return JSON.stringify(plainFields({ fields }))
  }
}

export function descriptionIn({ fields }: FrontMatter): string | undefined {
  return PROSE_FIELDS.map((name) => textOf(fields[name])).find(Boolean)
}

export function isYes(value: unknown): boolean {
  return YES.test(textOf(value) ?? '')
}

export function isNo(value: unknown): boolean {
  return NO.test(textOf(value) ?? '')
}

/** Gives nothing for what is no language tag. */
export function languageOf(text: string | undefined): string | undefined {
  const tag = text?.replace('_', '-')
  return tag && /^[a-z]{2,3}(-[a-z\d]{1,8})*$/i.test(tag) ? tag : undefined
}

export function tagsOf(value: unknown): string[] {
  const typed = typeof value === 'string' ? splitTags(value) : listOf(value)
  const tags = new Set(typed.map((tag) => tag.replace(/^#/, '')).filter(Boolean))
  return [...tags].map((tag) => commonTexts.memo(tag))
}

/** An array that has grown has room to spare, and a copy has none. */
function compact(list: string[]): readonly string[] {
  return list.length === 0 ? NONE : list.slice()
}

/** A measure of the memory that it holds. Each text counts for a few characters more, as it has a cost of its own. */
export function charactersIn(metadata: Metadata): number {
  const { title = '', author = '', id = '', json = '', tags, permalinks, faults } = metadata
  const texts = [title, author, id, json, ...tags, ...permalinks, ...faults]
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

/** A plain value as one line. */
export function textOf(value: unknown): string | undefined {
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

/** A value or a list of them, of which a table stands for its name. */
function listOf(value: unknown): string[] {
  return [value]
    .flat()
    .slice(0, MAX.items)
    .flatMap((item) => textOf(item) ?? textOf(Object(item).name) ?? [])
}

/** Some tools part them by spaces, and others by commas. */
function splitTags(text: string): string[] {
  return listOf(text.replace(/[[\]"]/g, '').split(text.includes(',') ? ',' : ' '))
}
