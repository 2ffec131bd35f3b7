import { setTimeout as sleep } from 'node:timers/promises'
import type { Range, Row } from '../json-store.ts'
import { rankOf } from '../keys.ts'
import type { RedisLink } from './link.ts'
import { EXPIRY, LIST, MARK_WHOLE, ORDER, PREFIX } from './scripts.ts'

const SCAN = { count: 1000, restMs: 100 }

export function memberOf(key: string): string {
  const rank = rankOf(key)
  return rank === key ? key : `${rank}\0${key}`
}

/** Lists keys in order, and finds those that an earlier release wrote, which kept no order. */
export class Order {
  readonly #link: RedisLink
  #filling: Promise<void> | undefined
  /** Ends the look for keys that goes on in the background. */
  #looking: AbortController | undefined

  constructor(link: RedisLink) {
    this.#link = link
  }

  async list({ prefix, after, reverse, limit }: Range): Promise<Row[]> {
    if (!this.#looking) await this.#lookAgain()
    const rows: Row[] = []
    for (let from = after; rows.length < limit; ) {
      const wanted = limit - rows.length
      const range = [prefix, from === undefined ? '' : `>${from}`, reverse ? '1' : '', `${wanted}`]
      const found = (await this.#link.send('EVAL', LIST, '1', ORDER, ...range)) as Row[] | null
      if (!found) {
        await this.#fill()
        continue
      }
      rows.push(...found.filter(([, text]) => text !== ''))
      if (found.length < wanted) break
      from = rankOf(found.at(-1)?.[0] ?? '')
    }
    return rows
  }

  close(): void {
    this.#looking?.abort()
    this.#looking = undefined
  }

  #fill(): Promise<void> {
    const fill = async () => {
      for (let cursor = await this.#takeIn('0'); cursor !== '0'; )
        cursor = await this.#takeIn(cursor)
      await this.#link.send('EVAL', MARK_WHOLE, '1', ORDER)
    }
    this.#filling ??= fill().finally(() => {
      this.#filling = undefined
    })
    return this.#filling
  }

  /** While servers are upgraded one by one, the earlier release goes on writing. The last to start finds it all. */
  async #lookAgain(): Promise<void> {
    let cursor = await this.#takeIn('0')
    if (this.#looking) return
    this.#looking = new AbortController()
    const { signal } = this.#looking
    const goOn = async () => {
      while (cursor !== '0') {
        await sleep(SCAN.restMs, undefined, { signal, ref: false })
        cursor = await this.#takeIn(cursor, signal).catch(() => cursor)
      }
    }
    goOn().catch(() => {})
  }

  /** Puts the next keys in order, and gives the cursor that follows them. */
  async #takeIn(cursor: string, signal?: AbortSignal): Promise<string> {
    const scan = ['SCAN', cursor, 'MATCH', `${PREFIX}*`, 'COUNT', `${SCAN.count}`]
    const [next, names] = (await this.#link.send(...scan)) as [string, string[]]
    const members = names
      .filter((name) => name !== ORDER && name !== EXPIRY)
      .flatMap((name) => ['0', memberOf(name.slice(PREFIX.length))])
    signal?.throwIfAborted()
    if (members.length > 0) await this.#link.send('ZADD', ORDER, ...members)
    return next
  }
}
