import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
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

  test('bytes come back as the kind that they were, also within a value', async () => {
    const store = await open()
    const all = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
    const nested = {
      a: [new Uint8Array([1, 2]), { b: all.subarray(250) }],
      none: Buffer.alloc(0),
      text: 'bytes:',
    }
    for (const value of [all, new Uint8Array(all), new Uint8Array(all).buffer, nested]) {
      await store.set('a', value)
      expect(await store.get('a')).toStrictEqual(value)
      expect(await store.update('a', (same) => same)).toStrictEqual(value)
      expect(await store.updateMany(['a'], (same) => same)).toStrictEqual([value])
      expect(await store.list('a')).toStrictEqual([{ key: 'a', value }])
    }
    // The largest upload that a route takes by default.
    const picture = Buffer.alloc(10 * 2 ** 20, all)
    await store.set('a', { picture })
    expect((await store.get('a')).picture.equals(picture)).toBe(true)
    await expect(store.set('a', Buffer.alloc(12 * 2 ** 20))).rejects.toThrow('a third more')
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

  test('a list goes by prefix and in order of key, a page at a time, without what has gone', async () => {
    const store = await open()
    const keysOf = async (...range) => (await store.list(...range)).map(({ key }) => key)
    for (const key of ['p:3', 'p:1', 'o', 'p;', 'p:2', 'p:4']) await store.set(key, { key })
    expect(await store.list('p:', { limit: 1 })).toEqual([{ key: 'p:1', value: { key: 'p:1' } }])
    for (const key of ['p:0', 'p:20', 'p:21']) await store.set(key, 1, { ttl: 30 })
    await store.delete('p:3')
    await sleep(80)
    expect(await keysOf('p:', { after: 'p:1', limit: 2 })).toEqual(['p:2', 'p:4'])
    expect(await keysOf('p:', { after: 'p:4', reverse: true })).toEqual(['p:2', 'p:1'])
    expect([await keysOf('q'), await keysOf('p', { limit: 0 })]).toEqual([[], []])
    await expect(store.list('p', { limit: 1.5 })).rejects.toThrow('limit')

    const many = Array.from({ length: 1000 }, (_, at) => `z${1000 + at}`)
    await store.updateMany(many, () => many)
    expect(await keysOf('z')).toEqual(many)
  })

  test('any range of any keys is listed in the order of their characters', async () => {
    const store = await open()
    const unit = fc.constantFrom(...'aB"\\\0\n\x01\x02nu%_*[ é\uFFFD😀\u{10FFFF}')
    const keys = [...new Set(fc.sample(fc.string({ unit, maxLength: 3 }), 400))]
    await store.updateMany(keys, () => keys)
    const compare = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))
    const text = (maxLength) => fc.string({ unit, maxLength })
    const options = fc.record(
      { after: text(2), reverse: fc.boolean(), limit: fc.integer({ min: 1, max: 30 }) },
      { requiredKeys: [] },
    )
    await fc.assert(
      fc.asyncProperty(text(1), options, async (prefix, { after, reverse, limit }) => {
        const sign = reverse ? -1 : 1
        const expected = keys
          .filter(
            (key) =>
              key.startsWith(prefix) && (after === undefined || sign * compare(key, after) > 0),
          )
          .sort((a, b) => sign * compare(a, b))
          .slice(0, limit)
        expect(await store.list(prefix, { after, reverse, limit })).toEqual(
          expected.map((key) => ({ key, value: key })),
        )
      }),
    )
  })

  test('an update of several keys happens whole or not at all', async () => {
    const store = await open()
    const move = (from, to) => store.updateMany([from, to], ([a = 0, b = 0]) => [a - 1, b + 1])
    await Promise.all(
      Array.from({ length: 60 }, (_, at) => (at % 3 ? move('a', 'b') : move('b', 'a'))),
    )
    const refused = (keys, change) => expect(store.updateMany(keys, change)).rejects
    await refused(['a', 'b'], () => [0, new Set()]).toThrow('Set')
    await refused(['a', 'b'], () => [0]).toThrow('as many values')
    await refused(['a', 'b'], async () => [0, 0]).toThrow('at once')
    await refused(['a', 'b'], () => [0, undefined]).toThrow('"b" must return')
    await refused(['a', 'a'], () => [0, 0]).toThrow('different keys')
    expect(await store.updateMany(['a', 'b', 'c'], ([a, b, c]) => [null, [a, b], c])).toEqual([
      undefined,
      [-20, 20],
      undefined,
    ])
    expect(await store.list()).toEqual([{ key: 'b', value: [-20, 20] }])
  })
}
