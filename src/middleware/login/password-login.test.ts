import { expect, test } from 'vitest'
import { App, reply } from '../../index.ts'
import { memoryStore } from '../../store/index.ts'
import {
  assertPage,
  assertPrompt,
  assertRedirect,
  assertStatus,
  visitor,
} from '../../testing/index.ts'
import { hashPassword, passwordLogin, session, verifyPassword } from '../index.ts'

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

const anyPassword = (options) =>
  passwordLogin({ check: (_, password) => password === 'right', ...options })
const withLogin = (login, app = new App()) =>
  app
    .mount('/login', login.prompts)
    .get('/', () => 'home')
    .get('/me', login.required, (c) => c.locals.account)

async function logIn(app, path, name = 'member', options = {}) {
  const device = visitor(app, { name: `${name}'s`, follow: true, ...options })
  await device.get(path)
  await device.answer(name)
  return Object.assign(device, { landing: await device.answer('right') })
}

test('an upload from someone who is logged out is refused', async () => {
  const login = anyPassword()
  const app = withLogin(login).titan('/me', login.required, () => 'saved')
  assertStatus(await visitor(app, { name: 'a' }).upload('/me', 'x'), 61, 'Log in first, at /login')
})

test('in a mounted app it stays within the mount, and apart from any other login', async () => {
  const whole = anyPassword()
  const app = new App()
    .mount('/bbs', withLogin(anyPassword()))
    .mount('/b/:board', withLogin(anyPassword()))
    .mount(
      '/all',
      new App().use(whole.required).get('/me', (c) => c.locals.account),
    )
    .mount('/old', withLogin(anyPassword({ path: '/old/login', home: '/old/' })))
  for (const base of ['/bbs', '/b/caf%C3%A9', '/all', '/old']) {
    const device = await logIn(app, `${base}/me`)
    expect([device.landing.url, assertPage(device.landing)]).toEqual([
      `gemini://localhost${base}/me`,
      'member',
    ])
    assertRedirect(await device.get('/b/other/me', { follow: false }), '/b/other/login')
  }
  for (const base of ['/bbs', '/old'])
    expect((await logIn(app, `${base}/login`)).landing.url).toBe(`gemini://localhost${base}/`)
})

test("a mounted app uses its parent's prompts, and keeps the devices that the first release linked", async () => {
  const login = anyPassword()
  const outer = withLogin(login).mount(
    '/in',
    new App().use(login.required).get('/', () => 'in'),
  )
  assertRedirect(await visitor(outer, { name: 'a' }).get('/in'), '/login')

  const store = memoryStore()
  const device = visitor(new App().mount('/bbs', withLogin(anyPassword())), { name: 'a', store })
  await store.set(
    `propus:account:localhost/login:${(await device.identity()).fingerprint}`,
    'member',
  )
  assertPage(await device.get('/bbs/me'), 'member')
})

test('aliases share a login, and other hosts of the same app do not', async () => {
  const login = anyPassword()
  const site = withLogin(login).get('/out', login.logout)
  const device = await logIn(
    new App().host(['a.test', 'www.a.test'], site).host('b.test', site),
    '//www.a.test/me',
  )
  assertPage(await device.get('//a.test/me'), 'member')
  assertPrompt(await device.get('//b.test/me'))
  await device.get('//a.test/out')
  assertPrompt(await device.get('//www.a.test/me'))
})

function withDevices(login) {
  return withLogin(login)
    .get('/devices', login.required, async (c) =>
      reply.json(await login.devices(c, c.locals.account)),
    )
    .get(
      '/revoke',
      login.required,
      async (c) => `${await login.revoke(c, c.locals.account, c.input)}`,
    )
    .get('/code', (c) => login.code(c))
}

test("an account's devices are listed, those of the first release too, and only its own are revoked", async () => {
  const store = memoryStore()
  const lost = 'ab'.repeat(32)
  await store.set(`propus:account:localhost/login:${lost}`, 'member')
  const app = withDevices(anyPassword())
  const [own, stranger] = [
    await logIn(app, '/me', 'member', { store }),
    await logIn(app, '/me', 'other', { store }),
  ]
  const { fingerprint } = await own.identity()
  const current = { fingerprint, name: "member's", linked: expect.any(String), isCurrent: true }
  expect(await (await own.get('/devices')).json()).toEqual([
    { fingerprint: lost, isCurrent: false },
    current,
  ])
  assertPage(await stranger.get(`/revoke?${fingerprint}`), 'false')
  assertPage(await own.get(`/revoke?${lost}`), 'true')
  expect(await (await own.get('/devices')).json()).toEqual([current])
})

test('a code links one device, not from a link, and not after its maker has been revoked', async () => {
  const app = withDevices(anyPassword({ attempts: 3 }))
  const own = await logIn(app, '/me')
  const [code, spare] = [assertPage(await own.get('/code')), assertPage(await own.get('/code'))]
  const tryCode = async (typed) => {
    const device = visitor(app, { name: 'new', follow: true })
    assertPrompt(await device.get(`/login/code?${typed}`), /^The code/)
    return device.answer(typed)
  }
  assertPage(await tryCode(code.toLowerCase().replace('-', ' ')), 'home')
  assertPrompt(await tryCode(code), 'wrong')
  await own.get(`/revoke?${(await own.identity()).fingerprint}`)
  assertPrompt(await tryCode(spare), 'wrong')
  assertStatus(await tryCode('guess'), 'slowDown')
  assertStatus(await own.get('/code'), 61)
})

test('a session may belong to the account', async () => {
  const login = anyPassword()
  const app = withLogin(login).get('/count', session({ login }), async ({ locals }) => {
    await locals.session.update((data) => {
      data.count = (data.count ?? 0) + 1
    })
    return locals.session.data.count
  })
  const devices = [
    await logIn(app, '/me'),
    await logIn(app, '/me'),
    await logIn(app, '/me', 'other'),
    visitor(app, { name: 'a' }),
  ]
  const counts = []
  for (const device of devices) counts.push(assertPage(await device.get('/count')))
  expect(counts).toEqual(['1', '2', '1', '1'])
})

test('a visitor can start logged in, as a real device of the account that can log out', async () => {
  const login = passwordLogin({ check: (_, password) => password === 'right' })
  const app = new App()
    .mount('/login', login.prompts)
    .get('/logout', login.logout)
    .get('/', login.required, session({ login }), async (c) => {
      const devices = await login.devices(c, c.locals.account)
      return `${c.locals.account} ${devices.length} ${c.locals.session.data.tea}`
    })
  const ann = visitor(app, { account: 'ann', session: { tea: 'green' } })
  for (const page of await Promise.all([ann.get('/'), ann.get('/')])) assertPage(page, /^ann 1/)
  assertPage(await visitor(app, { account: 'ann', name: 'phone' }).get('/'), 'ann 2 green')

  const leaving = visitor(app, { account: 'bo' })
  await leaving.get('/logout')
  assertRedirect(await leaving.get('/'), '/login')

  const changing = visitor(app, { account: 'bo', follow: true })
  await changing.get('/login')
  await changing.answer('cy')
  assertPage(await changing.answer('right'), /^cy /)
  expect(() => visitor(app, { account: 7 })).toThrow('as a string')
})
