import { expect, test } from 'vitest'
import { App } from '../index.ts'
import {
  assertPage,
  assertPrompt,
  assertRedirect,
  assertStatus,
  visitor,
} from '../testing/index.ts'
import { hashPassword, passwordLogin, verifyPassword } from './index.ts'

function makeApp() {
  const login = passwordLogin({
    attempts: 3,
    check: (name, password) => password === 'right' && `id-${name}`,
  })
  return new App()
    .use(login.required)
    .mount('/login', login.prompts)
    .get('/logout', login.logout)
    .get('*', (c) => `${c.locals.account} at ${c.path}`)
}

async function atPassword(app, options) {
  const device = visitor(app, { name: 'device', follow: true, ...options })
  assertPrompt(await device.get('/page?action'), 'Name', { sensitive: false })
  const prompt = await device.answer(' me ')
  assertPrompt(prompt, 'Password for me', { sensitive: true })
  return Object.assign(device, { passwordUrl: prompt.url })
}

test('two devices log in to one account, and out one at a time', async () => {
  const app = makeApp()
  assertStatus(await visitor(app).get('/page'), 60)
  const [phone, laptop] = [await atPassword(app), await atPassword(app)]
  assertPrompt(await phone.answer('wrong'), 'Wrong name or password')
  for (const device of [phone, laptop]) {
    const page = await device.answer('right')
    assertPage(page, 'id-me at /page')
    expect(page.url).toBe('gemini://localhost/page')
  }
  assertPrompt(await phone.get('/logout'), 'Name')
  assertPage(await laptop.get('/'), 'id-me')
  assertPrompt(await laptop.get('gemini://other.test/'), 'Name')
})

test("a link with someone else's password logs nobody in", async () => {
  const app = makeApp()
  const [author, reader] = [await atPassword(app), await atPassword(app)]
  assertRedirect(await reader.get(`${author.passwordUrl}?right`, { follow: false }), '/login')
})

test('guesses are limited, even made at once or with a new identity', async () => {
  const app = makeApp()
  const first = await atPassword(app)
  const guesses = await Promise.all([1, 2, 3, 4, 5].map((n) => first.answer(`guess ${n}`)))
  expect(guesses.map(({ status }) => status).sort()).toEqual([11, 11, 11, 44, 44])
  assertStatus(await (await atPassword(app)).answer('right'), 44)
  assertPage(await (await atPassword(app, { remoteAddress: '192.0.2.1' })).answer('right'))
})

test('a right password neither counts as a guess nor clears the wrong ones', async () => {
  const app = makeApp()
  const guesser = await atPassword(app)
  for (const _ of [1, 2]) await guesser.answer('wrong')
  for (const _ of [1, 2]) assertPage(await (await atPassword(app)).answer('right'))
  assertPrompt(await guesser.answer('wrong'))
  assertStatus(await guesser.answer('wrong'), 44)
})

test('a hash is salted, and verifies its password alone', async () => {
  const hash = await hashPassword('café')
  expect(hash).not.toBe(await hashPassword('café'))
  const verdicts = [
    ['cafe\u0301', hash],
    ['cafe', hash],
    ['café', undefined],
  ].map((pair) => verifyPassword(...pair))
  expect(await Promise.all(verdicts)).toEqual([true, false, false])
  await expect(verifyPassword('a', 'a')).rejects.toThrow('hashPassword')
})
