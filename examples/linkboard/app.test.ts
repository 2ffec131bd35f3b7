import { assertPage, assertPrompt, assertStatus, visitor } from 'propus/testing'
import { test } from 'vitest'
import app from './app.ts'

async function fillIn(path, ...answers) {
  const device = visitor(app, { name: 'device', follow: true })
  let last = await device.get(path)
  for (const answer of answers) last = await device.answer(answer)
  return { device, last }
}

test('a member submits, votes once from any device, and comments', async () => {
  const { device: laptop } = await fillIn('/join', 'first', 'long password')
  await laptop.click('Submit a link')
  assertPrompt(await laptop.answer('nonsense'), 'no URL')
  await laptop.answer('gemini://example.org/')
  assertPage(await laptop.answer('A capsule'), '# A capsule')
  assertPage(await laptop.click('Vote'), 'with 1 votes')

  const { device: phone } = await fillIn('/login', 'first', 'long password')
  await phone.click('1 votes')
  assertPage(await phone.click('Vote'), 'with 1 votes')
  await phone.click('Comment')
  assertPage(await phone.answer('# Nice'), '### first\n # Nice')
  assertPage(await phone.click('Log out'), 'Log in')
})

test('a name has one owner, and the board needs a login to change', async () => {
  await fillIn('/join', 'second', 'long password')
  assertStatus((await fillIn('/join', 'second', 'other password')).last, 50, 'taken')
  assertPrompt((await fillIn('/login', 'second', 'other password')).last, 'Wrong')
  assertPrompt((await fillIn('/do/submit')).last, 'Name')
  assertStatus(await visitor(app).get('/links/none'), 51)
})
