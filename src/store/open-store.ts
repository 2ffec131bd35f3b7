import { memoryStore } from './memory.ts'
import { redisStore } from './redis/redis-store.ts'
import { REDIS_SCHEME } from './redis/url.ts'
import { sqliteStore } from './sqlite/sqlite-store.ts'
import type { FullStore } from './store.ts'

/** Chooses a store by its URL: `redis://…`, `rediss://…`, `valkey://…`, `redis+sentinel://…`, `sqlite:PATH` or `memory:`. */
export function openStore(url: string): FullStore {
  if (url === 'memory:') return memoryStore()
  if (/^sqlite:./.test(url)) return sqliteStore(url.replace(/^sqlite:(\/\/)?/, ''))
  if (REDIS_SCHEME.test(url)) return redisStore(url)
  // The URL is left out, since it may hold a password.
  throw new TypeError(
    'A store is redis://HOST, rediss://HOST, valkey://HOST, redis+sentinel://HOST,HOST/NAME, sqlite:PATH or memory:',
  )
}
