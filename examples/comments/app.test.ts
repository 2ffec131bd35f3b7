import { App } from 'propus'
import { createIdentity } from 'propus/client'
import { serveFiles } from 'propus/files'
import { memoryStore } from 'propus/store'
import { assertPage, assertPrompt, assertStatus, visitor } from 'propus/testing'
import { expect, test } from 'vitest'
import app from './app.ts'
import { commentsApp } from './comments.ts'

const POST = '/2026-03-14-tea.gmi'
const THREAD = `/comments/on${POST}`

async function capsule() {
  const identity = await createIdentity('Ann')
  const own = new App()
    .mount('/comments', commentsApp(`SHA256:${identity.fingerprint}`))
    .mount('/', serveFiles('examples/comments/capsule'))
  const store = memoryStore()
  const as = (options) => visitor(own, { store, follow: true, ...options })
  return { moderator: as({ identity }), guest: as({ name: 'guest' }), stranger: as({}) }
}

async function write(guest, text) {
  await guest.get(THREAD)
  await guest.click('Write a comment')
  return guest.answer(text)
}

test('each page links to its own comments, and no other path has any', async () => {
  const reader = visitor(app, { follow: true })
  await reader.get(POST)
  assertPage(await reader.click('Comments on “On tea”'), '# Comments on On tea')
  assertStatus(await reader.click('Use an identity to comment or like'), 60)
  assertStatus(await reader.get('/comments/on/'), 20)
  for (const path of ['/none', '/2026-03-14-tea', '/atom.xml', THREAD, '/%2Fother.test/'])
    assertStatus(await reader.get(`/comments/on${path}`), 51)
})

test('a comment stays text, and is shown from its approval until its removal', async () => {
  const { moderator, guest, stranger } = await capsule()
  const seen = async () => (await stranger.get(THREAD)).text()
  assertPrompt(await write(guest, 'a'.repeat(501)), '500 characters')
  assertPage(await write(guest, 'Hello\n=> /trap Click'), /Waiting for approval\n### guest/)
  expect(await seen()).not.toContain('Hello')

  await moderator.get('/comments/moderate')
  assertPage(await moderator.click(`Approve it on ${POST}`), 'Waiting for approval: 0')
  expect(await seen()).toContain('\n> Hello => /trap Click\n')
  expect(await seen()).not.toContain('Remove it')
  await moderator.get(THREAD)
  await moderator.click('Remove it')
  expect(await seen()).not.toContain('Hello')
})

test('only the moderator moderates, and a link from elsewhere changes nothing', async () => {
  const { moderator, guest } = await capsule()
  assertStatus(await guest.get('/comments/moderate'), 61)
  assertStatus(await visitor(app, { name: 'guest' }).get('/comments/moderate'), 61)
  assertStatus(await guest.get(`/comments/approve/guess/1${POST}`), 61)
  assertStatus(await moderator.get(`/comments/approve/guess/1${POST}`), 59)
  assertStatus(await guest.get(`/comments/like/guess${POST}`), 59)
})

test('an identity likes a page once, and can take that back', async () => {
  const { moderator, guest } = await capsule()
  for (const each of [moderator, guest]) await each.get(THREAD)
  await moderator.click('Like it')
  assertPage(await guest.click('Like it'), 'Likes: 2')
  assertPage(await guest.click('Take your like back'), 'Likes: 1')
})

test('the eleventh comment in a row has to wait', async () => {
  const { guest } = await capsule()
  for (let count = 0; count < 10; count++) assertStatus(await write(guest, 'Again'), 20)
  assertStatus(await write(guest, 'Again'), 44)
})
