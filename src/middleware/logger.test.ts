import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { visitor } from '../testing/index.ts'
import { logger } from './index.ts'

async function lineOf(
  { isTTY, ...options },
  visit = (guest) => guest.get('/a'),
  handler = () => 'é',
) {
  const lines = []
  const to = { isTTY, write: (text) => lines.push(text) }
  await visit(visitor([logger({ to, ...options }), handler]))
  return lines.join('')
}

test('JSON by default, text on a terminal, or a format of your own', async () => {
  expect(JSON.parse(await lineOf({}))).toEqual({
    time: expect.stringMatching(/Z$/),
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    duration: expect.any(Number),
    ...{ host: 'localhost', url: 'gemini://localhost/a', status: 20, bytes: 2, complete: true },
  })
  expect(await lineOf({ isTTY: true, addresses: true })).toMatch(/Z 127\.0\.0\.1 20 gemini:\S+ 2 B/)
  expect(await lineOf({ format: ({ status }) => `${status}\n` })).toBe('20\\u000a\n')
})

test('bytes are those really sent', async () => {
  async function* cut() {
    yield 'abc'
    throw new Error('midway')
  }
  expect(JSON.parse(await lineOf({}, undefined, cut))).toMatchObject({ bytes: 3, complete: false })
})

test('input and tokens are never written, also when a handler fails', async () => {
  const visit = (guest) =>
    guest.upload(`/tk_${'a'.repeat(22)}`, '', { input: 'hunter2', token: 'hunter2' })
  const line = await lineOf({}, visit, (c) => Promise.reject(new Error(c.input)))
  expect(JSON.parse(line)).toMatchObject({ url: 'titan://localhost/[redacted]?', status: 42 })
  expect(line).not.toContain('hunter2')
})

test('a file gets every line', async () => {
  const to = `${makeFolder()}/access.log`
  const guest = visitor(logger({ to, format: (entry) => entry.url.at(-1) }))
  for (const path of ['/1', '/2', '/3']) await guest.get(path)
  await expect.poll(() => readFileSync(to, 'utf8')).toBe('1\n2\n3\n')
  expect(() => logger({ to: `${to}/a` })).toThrow('Cannot open the log')
})
