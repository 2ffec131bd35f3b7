// Reads the values of configs and front matter, which may be of any type.
import { languageOf, textOf } from '../content/metadata.ts'
import type { Fields } from '../markdown/converted.ts'
import { parseTimestamp, type Timestamp } from '../protocol/timestamps.ts'

export { isNo, isYes, textOf } from '../content/metadata.ts'

export type Table = Record<string, unknown>

/** Each file may be tried against each item of a list in a config, so none may be longer than this. */
const MAX_ITEMS = 500
const MAX_DEPTH = 16
/** What a site's config says of the site for all to read. A page must not be a way to its other values. */
const PUBLIC_KEYS = ['title', 'name', 'description', 'tagline', 'author', 'email', 'repository']

export function isTable(value: unknown): value is Table {
  const prototype = typeof value === 'object' && value !== null && Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

export function tableOf(value: unknown): Table {
  return isTable(value) ? value : {}
}

/** A list, or one value as a list. It throws for one that is too long. */
export function itemsOf(value: unknown): unknown[] {
  const items = Array.isArray(value) ? value : value === undefined || value === null ? [] : [value]
  if (items.length > MAX_ITEMS) throw new RangeError(`a list has more than ${MAX_ITEMS} items`)
  return items
}

export function textsOf(value: unknown): string[] {
  return itemsOf(value).flatMap((item) => textOf(item) ?? [])
}

export function numberOf(value: unknown): number | undefined {
  const number = Number(textOf(value))
  return Number.isFinite(number) ? number : undefined
}

export function timestampOf(value: unknown): Timestamp | undefined {
  return parseTimestamp(textOf(value) ?? '')
}

export function langOf(value: unknown): string | undefined {
  return languageOf(textOf(value))
}

/** A person is given by name, or as a table that has one. */
export function nameOf(value: unknown): string | undefined {
  return textOf(value) ?? textOf(tableOf(value).name)
}

/** Tables are merged all the way down, and any other value of `over` replaces that of `base`. */
export function merged(base: Table, over: Table, depth = 0): Table {
  const mergedAt = (key: string, value: unknown) =>
    isTable(value) && isTable(base[key]) && depth < MAX_DEPTH
      ? merged(base[key], value, depth + 1)
      : value
  const entries = Object.entries(over).map(([key, value]) => [key, mergedAt(key, value)])
  return { ...base, ...Object.fromEntries(entries) }
}

export function withLowerCaseKeys(value: unknown): Table {
  const entries = Object.entries(tableOf(value))
  return Object.fromEntries(entries.map(([key, inner]) => [key.toLowerCase(), inner]))
}

export function siteFieldsOf(config: Table): Fields {
  const entries = PUBLIC_KEYS.map((key) => [`site.${key}`, nameOf(config[key])])
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined))
}
