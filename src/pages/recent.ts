import { LRUCache } from 'lru-cache'

/** What comes of fewer files than this is always worked out anew. */
const CHEAP_SIZE = 100
/** Anything else stands for a while as it is, and a little longer while it is being renewed. */
const AGE_MS = { fresh: 1500, usable: 3000 }

interface Kept<T> {
  value?: { of: T; madeAt: number } | undefined
  making?: Promise<T> | undefined
}

/** Remembers what is costly to work out from the disk, for a few seconds. */
export class Recent<T extends { size: number }> {
  readonly #kept = new LRUCache<string, Kept<T>>({
    max: 64,
    ttl: 60_000,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  })

  forget(): void {
    this.#kept.clear()
  }

  async get(key: string, make: () => Promise<T>): Promise<T> {
    const kept = this.#kept.get(key) ?? {}
    this.#kept.set(key, kept)
    const { value } = kept
    const age = performance.now() - (value?.madeAt ?? Number.NEGATIVE_INFINITY)
    if (value && age < AGE_MS.fresh) return value.of
    kept.making ??= this.#renew(kept, make)
    if (!value || age > AGE_MS.usable) return kept.making
    kept.making.catch(() => {})
    return value.of
  }

  async #renew(kept: Kept<T>, make: () => Promise<T>): Promise<T> {
    try {
      const of = await make()
      const madeAt = performance.now()
      kept.value = of.size < CHEAP_SIZE ? undefined : { of, madeAt }
      return of
    } finally {
      kept.making = undefined
    }
  }
}
