import { Turns } from '../../disk/turns.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { type Backend, type Change, JsonStore } from '../json-store.ts'
import type { Store } from '../store.ts'
import { RedisLink } from './link.ts'

/** The 1 is the format's version. */
const PREFIX = 'propus:1:'
const MAX_ATTEMPTS = 200

/** Writes only if the value is still the one that was read. No JSON is empty, so '' is "none". */
const COMPARE_AND_SET = `
  local current = redis.call('GET', KEYS[1]) or ''
  if current ~= ARGV[1] then return current end
  if ARGV[2] == '' then redis.call('DEL', KEYS[1])
  elseif ARGV[3] == '' then redis.call('SET', KEYS[1], ARGV[2])
  else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
  return 1`

export interface RedisOptions {
  /** Told when the server goes away and comes back. Standard error by default. */
  log?: (message: string) => void
}

/** A store in Redis or Valkey, which several machines can share. While it is away, calls throw a 41. */
export function redisStore(url: string, options: RedisOptions = {}): Store {
  warnOfUnknownOptions('redisStore', options, ['log'])
  const { log = console.error } = options
  if (!/^(redis|valkey)s?:\/\//.test(url) || !URL.canParse(url)) {
    throw new TypeError('A Redis URL is like redis://user:password@host:6379/0')
  }
  return new JsonStore(new RedisBackend(new RedisLink(url.replace(/^valkey/, 'redis'), log)))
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

  swap(key: string, change: Change, ttl: number | undefined): Promise<void> {
    return this.#turns.take(key, async () => {
      let current = (await this.read(key)) ?? ''
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const values = [current, change(current || undefined) ?? '', String(ttl ?? '')]
        const outcome = await this.#link.send('EVAL', COMPARE_AND_SET, '1', PREFIX + key, ...values)
        if (outcome === 1) return
        current = outcome as string
      }
      throw new GeminiError(41, 'The store is too busy; try again soon')
    })
  }

  close(): Promise<void> {
    return this.#link.close()
  }
}
