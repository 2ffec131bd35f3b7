import fc from 'fast-check'
import { expect, test } from 'vitest'
import { App } from '../index.ts'
import { session } from '../middleware/index.ts'
import { assertPage, visitor } from '../testing/index.ts'
import { deserialize, serialize } from './json.ts'

const textOf = (value) => serialize(value, 'It', 2 ** 24)

// Both c265fea and 14ecc81 wrote every value by JSON.stringify.
test('what an earlier release stored reads as it did, and a value with no bytes is written as it was', () => {
  const lookAlikes = [Buffer.from('a'), new Uint8Array(1), 'bytes:a "a:Buffer:YQ=="']
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      const text = JSON.stringify(value)
      expect([deserialize(text), textOf(value)]).toEqual([JSON.parse(text), text])
    }),
  )
  expect(deserialize(JSON.stringify(lookAlikes))).toEqual([
    { type: 'Buffer', data: [97] },
    { 0: 0 },
    lookAlikes[2],
  ])
})

test('beside bytes, no other value is taken for them', () => {
  const earlier = textOf(Buffer.from('a'))
  fc.assert(
    fc.property(fc.jsonValue(), fc.uint8Array(), (json, bytes) => {
      const value = [
        JSON.parse(JSON.stringify(json)),
        { bytes },
        earlier,
        JSON.parse(earlier.replace(/^\S+/, '')),
      ]
      expect(deserialize(textOf(value))).toEqual(value)
    }),
  )
})

test('sessions and messages keep bytes too', async () => {
  const app = new App().get('/', session(), async (c) => {
    const messages = c.subscribe('topic')
    await c.locals.session.update((data) => Object.assign(data, { bytes: Buffer.from('tea') }))
    await c.publish('topic', c.locals.session.data)
    return (await messages.next()).value.bytes
  })
  assertPage(await visitor(app, { name: 'ann' }).get('/'), /^tea$/)
})
