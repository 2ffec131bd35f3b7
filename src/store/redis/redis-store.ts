import { Turns } from '../../disk/turns.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { unfailing } from '../../warnings/standard-streams.ts'
import { type Backend, type Change, JsonStore } from '../json-store.ts'
import type { Store } from '../store.ts'
import { RedisLink } from './link.ts'
import { parseRedisUrl } from './url.ts'

/** The 1 is the format's version. */
const PREFIX = 'propus:1:'
const MAX_ATTEMPTS = 200

/**
 * Writes only if the values are still those that were read, and else gives the new ones. ARGV is the
 * ttl, and then each key's old and new value. No JSON is empty, so '' is "none".
 */
const COMPARE_AND_SET = `
  local current, isSame = {}, true
  for at, key in ipairs(KEYS) do
    current[at] = redis.call('GET', key) or ''
    isSame = isSame and current[at] == ARGV[2 * at]
  end
  if not isSame then return current end
  for at, key in ipairs(KEYS) do
    local text = ARGV[2 * at + 1]
    if text == '' then redis.call('DEL', key)
    elseif ARGV[1] == '' then redis.call('SET', key, text)
    else redis.call('SET', key, text, 'PX', ARGV[1]) end
  end
  return 1`

export interface RedisOptions {
  /** Told when the server goes away and comes back. Standard error by default. */
  log?: (message: string) => void
}

/** A store in Redis or Valkey, which several machines can share. While it is away, calls throw a 41. */
export function redisStore(url: string, options: RedisOptions = {}): Store {
  warnOfUnknownOptions('redisStore', options, ['log'])
  return new JsonStore(new RedisBackend(new RedisLink(parseRedisUrl(url), unfailing(options.log))))
}

class RedisBackend implements Backend {
  readonly #link: RedisLink
  /** Within a process writes to a key take turns, so that only other processes can make one retry. */
  readonly #turns = new Turns()

  constructor(link: RedisLink) {
    this.#link = link
  }

  async read(key: string): Promise<string | undefined> {
    return ((await this.#link.send('GET', PREFIX + key)) as string | null) ?? undefined
  }

  swap(keys: string[], change: Change, ttl: number | undefined): Promise<void> {
    const names = keys.map((key) => PREFIX + key)
    return this.#turns.takeAll(keys, async () => {
      let current = (await Promise.all(keys.map((key) => this.read(key)))).map((text) => text ?? '')
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const changed = change(current.map((text) => text || undefined))
        const values = current.flatMap((text, at) => [text, changed[at] ?? ''])
        const outcome = await this.#link.send(
          'EVAL',
          COMPARE_AND_SET,
          `${names.length}`,
          ...names,
          `${ttl ?? ''}`,
          ...values,
        )
        if (outcome === 1) return
        current = outcome as string[]
      }
      throw new GeminiError(41, 'The store is too busy; try again soon')
    })
  }

  check(): Promise<void> {
    return this.#link.check()
  }

  close(): Promise<void> {
    return this.#link.close()
  }
}
