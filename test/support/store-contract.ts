import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'

/** What every store must do. `create` gives an empty one. */
export function storeContract(create) {
  async function open() {
    const store = await create()
    onTestFinished(() => store.close())
    return store
  }

  test('values come back as copies, under any key', async () => {
    const store = await open()
    const keys = ['', 'a', 'A', 'a\0b', 'a\0c', '\ud800', '\ud801', "'; --", '__proto__', '日記']
    for (const key of keys) await store.set(key, { key, list: [null, 0, false] })
    ;(await store.get('a')).list.pop()
    for (const key of keys) expect(await store.get(key)).toEqual({ key, list: [null, 0, false] })
    await store.delete('a')
    expect(await store.get('a')).toBeUndefined()
  })

  test('an entry expires, unless it is written again without a ttl', async () => {
    const store = await open()
    for (const key of ['short', 'rewritten']) await store.set(key, 1, { ttl: 50 })
    await store.set('rewritten', 2)
    await store.update('long', () => 3, { ttl: 60_000 })
    await sleep(100)
    const values = await Promise.all(['short', 'rewritten', 'long'].map((key) => store.get(key)))
    expect(values).toEqual([undefined, 2, 3])
    expect(await store.update('short', (old = 10) => old + 1)).toBe(11)
  })

  test('no update is lost among many at once', async () => {
    const store = await open()
    const all = await Promise.all(
      Array.from({ length: 100 }, () => store.update('n', (n = 0) => n + 1)),
    )
    expect([new Set(all).size, await store.get('n')]).toEqual([100, 100])
    expect(await store.update('n', () => null)).toBeUndefined()
    expect(await store.get('n')).toBeUndefined()
  })

  test('a write that is refused changes nothing', async () => {
    const store = await open()
    await store.set('a', 1)
    await expect(store.update('a', () => JSON.parse('{'))).rejects.toThrow(SyntaxError)
    await expect(store.update('a', () => {})).rejects.toThrow('must return')
    await expect(store.update('a', async () => 2)).rejects.toThrow('Promise')
    await expect(store.set('a', { b: new Map() })).rejects.toThrow('Map')
    await expect(store.set('a', 'x'.repeat(2 ** 24))).rejects.toThrow('limit')
    await expect(store.set('a', 2, { ttl: 0 })).rejects.toThrow('ttl')
    await expect(store.get('a'.repeat(3000))).rejects.toThrow('2048')
    expect(await store.get('a')).toBe(1)
  })
}
