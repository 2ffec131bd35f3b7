import { splitDate } from '../../gemtext/gemsub.ts'
import { type Timestamp, timestampAt } from '../../protocol/timestamps.ts'
import type { SourceFile } from '../generator.ts'
import { type Table, tableOf, textsOf, timestampOf } from '../values.ts'

const PUBLISHED = ['publishdate', 'pubdate', 'published']
const MODIFIED = ['lastmod', 'modified']
const EXPIRY = ['expirydate', 'unpublishdate']
/** The fields that each date is taken from, unless the config's `frontmatter` names others. */
const DEFAULTS = {
  date: ['date', ...PUBLISHED, ...MODIFIED],
  publishdate: [...PUBLISHED, 'date'],
  expirydate: EXPIRY,
}

/** `name` is that of the page's file, or of its folder if it is a bundle. */
export function datesOf(file: SourceFile, name: string, fields: Table, config: Table) {
  const dated = splitDate(name)
  const parsed = new Map<string, Timestamp | undefined>()
  const read = (source: string): Timestamp | undefined => {
    if (source === ':filename') return dated && { day: dated.day }
    if (source === ':filemodtime') return timestampAt(file.modifiedAt())
    if (source in fields && !parsed.has(source)) parsed.set(source, timestampOf(fields[source]))
    return parsed.get(source)
  }
  const sourceOf = (key: keyof typeof DEFAULTS) => {
    const listed = tableOf(config.frontmatter)[key]
    const sources = listed === undefined ? DEFAULTS[key] : sourcesIn(listed, DEFAULTS[key])
    return sources.find(read) ?? ''
  }
  const sources = [sourceOf('date'), sourceOf('publishdate'), sourceOf('expirydate')] as const
  const [date, published, expiry] = sources.map(read)
  return {
    date,
    published,
    expiry,
    /** A page that only says when it was last changed is no post. */
    isPost: date !== undefined && ![...MODIFIED, ':filemodtime'].includes(sources[0]),
    /** A name that gives a date gives a slug too. */
    slug: (sources.includes(':filename') && dated?.rest) || undefined,
  }
}

function sourcesIn(listed: unknown, defaults: string[]): string[] {
  return textsOf(listed)
    .map((source) => source.toLowerCase())
    .flatMap((source) => (source === ':default' ? defaults : withSynonyms(source)))
}

function withSynonyms(field: string): string[] {
  return [PUBLISHED, MODIFIED, EXPIRY].find(([first]) => first === field) ?? [field]
}
