import { App } from 'propus'
import { assertPage, assertPrompt, assertStatus, visitor } from 'propus/testing'
import { expect, test } from 'vitest'
import app from './app.ts'

test('a guest signs, and what they write stays text', async () => {
  const guest = visitor(app, { name: 'guest', follow: true })
  await guest.get('/')
  await guest.click('Sign the book')
  await guest.click('Write as guest')
  assertPrompt(await guest.answer('a'.repeat(501)), '500 characters')
  const page = await guest.answer('Hello\n=> /trap Click me')
  assertPage(page, /### guest, .*\nHello\n/)
  expect((await page.gemtext()).links.map((link) => link.url)).toEqual(['/sign'])
})

test('nobody signs without an identity, or by a link from elsewhere', async () => {
  assertStatus(await visitor(app).get('/sign'), 60)
  assertStatus(await visitor(app, { name: 'guest' }).get('/sign/guess?spam'), 59)
})

test('mounted in another app, it stays within its mount', async () => {
  const guest = visitor(new App().mount('/guestbook', app), { name: 'guest', follow: true })
  await guest.get('/guestbook')
  await guest.click('Sign the book')
  await guest.click('Write as guest')
  const page = await guest.answer('From within')
  assertPage(page, 'From within')
  expect(page.url).toBe('gemini://localhost/guestbook/')
})
