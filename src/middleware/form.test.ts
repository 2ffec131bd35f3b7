import * as v from 'valibot'
import { expect, test, vi } from 'vitest'
import { App, reply } from '../index.ts'
import { memoryStore } from '../store/index.ts'
import { assertPage, assertPrompt, assertStatus, visitor } from '../testing/index.ts'
import { form } from './index.ts'

async function begin(handler = (c) => JSON.stringify(c.locals.form)) {
  const store = memoryStore()
  const writes = vi.spyOn(store, 'set')
  const fields = {
    word: { prompt: 'Word', sensitive: true },
    age: {
      prompt: 'Age',
      validate: v.pipe(v.string(), v.digits('Digits only'), v.transform(Number)),
    },
    town: 'Town',
  }
  const app = new App().get('/join/:form?', form(fields, { store }), handler)
  const guest = visitor(app, { follow: true })
  assertPrompt(await guest.get('/join?ready-made'), 'Word', { sensitive: true })
  return { app, guest, writes, second: await guest.answer('hunter2') }
}

test('prompts end in one validated object, once, and nothing is stored in the clear', async () => {
  const { guest, writes } = await begin()
  assertPrompt(await guest.answer('x'), 'Digits only. Age')
  await guest.answer('7')
  const done = await guest.answer('Ys')
  assertPage(done, '{"word":"hunter2","age":7,"town":"Ys"}')
  assertPrompt(await guest.get(done.url), 'Word')
  for (const [, sealed] of writes.mock.calls) expect(atob(sealed)).not.toContain('hunter2')
})

test('a step can be answered again, but not skipped, nor by someone else', async () => {
  const { app, guest, second } = await begin()
  assertPrompt(await guest.get(second.url.replace(/1$/, '2?skipped')), 'Word')
  assertPrompt(await visitor(app, { name: 'other', follow: true }).get(`${second.url}?1`), 'Word')
  const elsewhere = visitor(app, { remoteAddress: '192.0.2.1', follow: true })
  assertPrompt(await elsewhere.get(`${second.url}?1`), 'Word')
  for (const age of [1, 2]) assertPrompt(await guest.get(`${second.url}?${age}`), 'Town')
  assertPage(await guest.answer('Ys'), '"age":2')
})

test('a handler that fails loses no answer, and logs no secret', async () => {
  const handler = vi.fn((c) => c.locals.form.word)
  handler.mockImplementationOnce((c) => Promise.reject(new Error(c.locals.form.word)))
  const { guest } = await begin(handler)
  await guest.answer('7')
  const failed = await guest.answer('Ys')
  assertStatus(failed, 42)
  expect(failed.logs[0]).not.toMatch(/hunter2|tk_/)
  assertPage(await guest.get(failed.url), 'hunter2')
})

test('when the handler asks again the other answers are kept, and prompts and checks see the context', async () => {
  const fields = form({
    tea: (c) => `Tea for ${c.host}?`,
    name: {
      prompt: 'Name',
      validate: async (text, c) => text !== c.locals.form.tea || 'Not the tea',
    },
  })
  const send = (c) =>
    c.locals.form.name === 'taken' ? reply.input('Taken. Another?') : reply.json(c.locals.form)
  const guest = visitor([fields, send], { route: '/:form?', follow: true })
  assertPrompt(await guest.get('/'), 'Tea for localhost?')
  await guest.answer('green')
  assertPrompt(await guest.answer('green'), 'Not the tea. Name')
  assertPrompt(await guest.answer('taken'), 'Another?')
  expect(await (await guest.answer('free')).json()).toEqual({ tea: 'green', name: 'free' })
  assertStatus(await guest.upload('/', 'x'), 50, 'Nothing was saved')
})
