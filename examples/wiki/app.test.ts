import { App } from 'propus'
import { assertPage, assertPrompt, assertStatus, visitor } from 'propus/testing'
import { test } from 'vitest'
import app from './app.ts'

test('two authors edit a page, and its history keeps both', async () => {
  const [first, second] = ['first', 'second'].map((name) => visitor(app, { name, follow: true }))
  await first.get('/new')
  assertPage(await first.answer('Tea time'), 'This page is empty')
  assertPage(await first.upload('', '# Tea\nGreen\n'), 'Green')

  await second.get('/')
  await second.click('Tea time')
  assertPage(await second.click('Edit'), /^# Tea\nGreen\n$/)
  assertPage(await second.upload('', '# Tea\nBlack\n', { mime: 'text/plain' }), 'Black')
  assertPage(await second.click('History'), /by second .*\n.* by first /)
  assertPage(await second.click('by first'), 'Green')
})

test('an edit needs an identity, and must be a text of a fair size', async () => {
  const author = visitor(app, { name: 'author' })
  assertStatus(await visitor(app).upload('/page/a', 'text'), 60)
  assertStatus(await author.upload('/page/a', ''), 50)
  assertStatus(await author.upload('/page/a', 'a'.repeat(40_000)), 50)
  assertStatus(await author.upload('/page/a', 'a', { mime: 'image/png' }), 50)
})

test.each([
  ['a'.repeat(61), 'Keep it to 60 characters'],
  ['   ', 'needs a letter or a digit'],
  ['tea?', 'Use only letters'],
])('the name %j is turned down for its own reason', async (name, reason) => {
  const author = visitor(app, { name: 'author' })
  assertPrompt(await author.get('/new', { input: name }), reason)
  assertStatus(await author.upload(`/page/${encodeURIComponent(name)}`, 'text'), 51, reason)
})

test('mounted in another app, it stays within its mount', async () => {
  const author = visitor(new App().mount('/wiki', app), { name: 'author', follow: true })
  await author.get('/wiki')
  await author.click('Start a page')
  assertPage(await author.answer('  Green   tea '), /^# Green tea\n/)
  await author.click('Edit')
  assertPage(await author.upload('', 'Sencha'), 'Sencha')
  await author.click('History')
  assertPage(await author.click('by author'), 'Sencha')
})
