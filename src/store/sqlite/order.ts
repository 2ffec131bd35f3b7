import type { Range, Row } from '../json-store.ts'
import { RANKING } from '../keys.ts'
import type { Database } from './driver.ts'

const literalOf = (text: string) => `char(${[...text].map((character) => character.charCodeAt(0))})`

/** A query uses the index only if it spells this exactly as the index does. */
const RANK = RANKING.reduce(
  (inner, [from, to]) => `replace(${inner}, ${literalOf(from)}, ${literalOf(to)})`,
  'key',
)

/** SQLite keeps it up by itself, also for an earlier release that writes to the file. */
export function createOrder(database: Database): void {
  database.exec(`CREATE INDEX IF NOT EXISTS entries_in_order ON entries (${RANK})`)
}

/** No text holds the byte FF, so this stands above every key that starts with the parameter. */
const END = "? || CAST(x'ff' AS TEXT)"

export function prepareList(database: Database): (range: Range) => Row[] {
  const select = (low: string, high: string, direction: string) =>
    database.prepare(`
      SELECT key, value FROM entries
      WHERE ${RANK} >= ${low} AND ${RANK} < ${high} AND (expires IS NULL OR expires > ?)
      ORDER BY ${RANK} ${direction} LIMIT ?`)
  const forwards = select("max(?, coalesce(? || char(1), ''))", END, 'ASC')
  const backwards = select('?', `min(coalesce(?, CAST(x'ff' AS TEXT)), ${END})`, 'DESC')
  return ({ prefix, after, reverse, limit }) =>
    (reverse ? backwards : forwards)
      .all(prefix, after ?? null, prefix, Date.now(), limit)
      .map(({ key, value }) => [`${key}`, `${value}`])
}
