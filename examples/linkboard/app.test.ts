import { memoryStore } from 'propus/store'
import { assertPage, assertPrompt, assertStatus, visitor } from 'propus/testing'
import { beforeEach, expect, test } from 'vitest'
import app from './app.ts'
import { Board } from './board.ts'

let store
beforeEach(() => {
  store = memoryStore()
})

async function fillIn(path, ...answers) {
  const device = visitor(app, { name: 'device', follow: true, store })
  let last = await device.get(path)
  for (const answer of answers) last = await device.answer(answer)
  return { device, last }
}

const join = async (name) => (await fillIn('/join', 'long password', name)).device
const submit = (title) => new Board(store).submit('first', { url: 'gemini://example.org/', title })

test('a member submits, votes once from any device, and comments', async () => {
  const laptop = await join('first')
  await laptop.click('Submit a link')
  assertPrompt(await laptop.answer('nonsense'), 'no URL')
  assertPrompt(await laptop.answer('gemini://example.org/'), 'A title for gemini://example.org/')
  assertPage(await laptop.answer('A capsule'), '# A capsule')
  assertPage(await laptop.click('Vote'), 'with 1 votes')

  const { device: phone } = await fillIn('/login', 'first', 'long password')
  await phone.click('1 votes')
  assertPage(await phone.click('Vote'), 'with 1 votes')
  await phone.click('Comment')
  const page = assertPage(await phone.answer('# Nice'), '### first\n # Nice')
  const [editor] = page.match(/titan:\S+/)
  assertPage(await phone.upload(editor, '=> /a A link\n```'), '=> /a A link\n```\n```\n')
  assertPage(await phone.click('Log out'), 'Log in')
})

test('a name has one owner, and the board needs a login to change', async () => {
  await join('first')
  const { device, last } = await fillIn('/join', 'other password', 'first')
  assertPrompt(last, 'taken')
  assertPage(await device.answer('second'), '> Welcome, second.')
  assertPrompt((await fillIn('/login', 'first', 'other password')).last, 'Wrong')
  assertPrompt((await fillIn('/do/submit')).last, 'Name')
  assertStatus(await device.get(`/do/vote/${await submit('A')}/guess`), 'badRequest')
})

test('links come in pages', async () => {
  for (let count = 0; count < 25; count++) await submit('A capsule')
  const guest = visitor(app, { store })
  const countOn = (page) => assertPage(page).match(/A capsule/g).length
  expect([countOn(await guest.get('/')), countOn(await guest.click('Older links'))]).toEqual([
    20, 5,
  ])
})

test('the moderator hides a link, and the night deletes it', async () => {
  const [moderator, member] = [await join('first'), await join('second')]
  const id = await submit('Spam')
  await member.get(`/links/${id}`)
  const [, token] = assertPage(await member.click('Vote')).match(/logout\/(\S+)/)
  assertStatus(await member.get(`/do/hide/${id}/${token}`), 'certificateNotAuthorized')

  await moderator.get(`/links/${id}`)
  expect(assertPage(await moderator.click('Hide'), 'is hidden')).not.toContain('Spam')
  await moderator.runJob('purge')
  expect((await store.list('board:')).filter(({ key }) => key.includes(id))).toEqual([])
})

test('a reader sees comments as they come', async () => {
  const member = await join('first')
  const live = await visitor(app, { store }).open('/live')
  await member.get(`/links/${await submit('A')}`)
  await member.click('Comment')
  await member.answer('Hello')
  expect(await live.until('Hello')).toBe('# New comments\n\n### first\nHello')
  await live.leave()
})

test('a device joins by a code, and is revoked', async () => {
  const laptop = await join('first')
  await laptop.click('Your devices')
  const [code] = assertPage(await laptop.click('Add a device')).match(/\w{5}-\w{5}/)
  const { device: phone, last } = await fillIn('/login/code', code)
  assertPage(last, 'Log out (first)')
  await laptop.click('Your devices')
  await laptop.click('Revoke')
  assertPage(await phone.get('/'), 'Join')
})

test("a link in the board's first form is upgraded", async () => {
  const comments = [{ author: 'first', text: 'Nice' }]
  await store.set('board:link:a-1', {
    id: 'a-1',
    url: '/',
    title: 'Old',
    author: 'first',
    voters: ['first'],
    comments,
  })
  const guest = visitor(app, { store })
  await guest.get('/')
  assertPage(await guest.click('1 votes, 1 comments'), '### first\nNice')
})
