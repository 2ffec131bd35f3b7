import { expect, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import {
  csrf,
  form,
  passwordLogin,
  requireIdentity,
  requireInput,
  requireToken,
} from '../middleware/index.ts'
import { assertError, assertPrompt, assertStatus, visitor } from '../testing/index.ts'

const page = () => 'page'

/** Each text is its own name in capitals, with its details. */
function shoutingApp() {
  const texts = new Proxy(
    {},
    {
      get:
        (_, name) =>
        (details = {}) =>
          [name.toUpperCase(), ...Object.values(details)].join(' '),
    },
  )
  const login = passwordLogin({ check: () => false })
  return new App()
    .reword(() => texts)
    .mount('/login', login.prompts)
    .get('/anyone', requireIdentity(), page)
    .get('/nobody', requireIdentity({ allow: () => false }), page)
    .get('/do/:csrf', csrf(), page)
    .get('/ask', requireInput('Q', { validate: () => false }), page)
    .get('/code', (c) => login.code(c))
    .get('/form/:form?', form({ a: 'A' }), page)
    .titan('/form/:form?', form({ a: 'A' }), page)
    .titan('/member', login.required, page)
    .titan('/token', { maxSize: 2, mime: 'text/*' }, requireToken('t'), page)
    .mount('/files', serveFiles(makeFolder(), { titan: { token: undefined } }))
}

test('every text of the logins, forms and guards can be reworded', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {})
  const app = shoutingApp()
  const ann = visitor(app, { name: 'ann', follow: true })
  const responses = [
    await visitor(app).get('/anyone'),
    await visitor(app, { expired: true }).get('/anyone'),
    await ann.get('/nobody'),
    await ann.get('/do/guess'),
    await ann.get('/ask?x'),
    await ann.upload('/form', 'x'),
    await ann.get('/login'),
    await ann.answer('ann'),
    await ann.answer('wrong'),
    await ann.get('/login/code'),
    await ann.answer('wrong'),
    await ann.get('/code'),
    await ann.upload('/member', 'x'),
    await ann.upload('/token', 'x'),
    await ann.upload('/token', 'x', { token: 'wrong' }),
    await ann.upload('/token', 'xxx'),
    await ann.upload('/token', 'x', { mime: 'image/png' }),
    await ann.upload('/files/a', 'x'),
  ]
  expect(responses.map(({ status, meta }) => `${status} ${meta}`)).toEqual([
    '60 IDENTITYNEEDED',
    '62 IDENTITYEXPIRED',
    '61 IDENTITYNOTALLOWED',
    '59 LINKNOTYOURS',
    '10 ASKAGAIN ANSWERINVALID. Q',
    '50 FORMTAKESNOUPLOADS',
    '10 LOGINNAME',
    '11 LOGINPASSWORD ann',
    '11 ASKAGAIN LOGINPASSWORDWRONG. LOGINPASSWORD ann',
    '10 LOGINCODE',
    '10 ASKAGAIN LOGINCODEWRONG. LOGINCODE',
    '61 LOGINNEEDED',
    '61 LOGINNEEDEDTOUPLOAD /login',
    '50 TOKENNEEDED',
    '50 TOKENWRONG',
    '50 UPLOADTOOLARGE 3 2',
    '50 UPLOADWRONGTYPE image/png text/*',
    '50 UPLOADSSHUT',
  ])
})

test('of a form that is sent twice at once, the second gets the reworded refusal', async () => {
  const held = []
  const validate = () =>
    new Promise((accept) => held.push(accept) === 2 && held.map((each) => each(true)))
  const app = new App()
    .reword(() => ({ formAlreadySent: 'Déjà envoyé' }))
    .get('/:form?', form({ a: { prompt: 'A', validate } }), page)
  const guest = visitor(app, { follow: true })
  await guest.get('/')
  const answers = await Promise.all([guest.answer('a'), guest.answer('b')])
  expect(answers.map(({ meta }) => meta)).toContain('Déjà envoyé')
})

test('the texts are chosen for each request, and an inner app has the first say', async () => {
  const inner = new App()
    .reword(() => ({ identityNotAllowed: 'Inner' }))
    .get('/', requireIdentity({ allow: () => false }), page)
  const app = new App()
    .reword((c) =>
      c.params.lang === 'fr'
        ? { identityNeeded: 'Une identité', identityNotAllowed: 'Non' }
        : undefined,
    )
    .mount('/:lang', inner)
  assertStatus(await visitor(app).get('/fr'), 60, 'Une identité')
  assertStatus(await visitor(app).get('/en'), 60, 'Choose an identity')
  assertStatus(await visitor(app, { name: 'ann' }).get('/fr'), 61, 'Inner')
})

test("a reason that ends in another script's full stop gets no second one", async () => {
  const ask = requireInput('名前', { validate: () => '長すぎます。' })
  assertPrompt(await visitor([ask, page]).get('/?x'), /^長すぎます。 名前$/)
})

test('a misspelt name is a warning, and a promise is an error that keeps the guard shut', async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  const appWith = (textsFor) => new App().reword(textsFor).get('/', requireIdentity(), page)
  assertStatus(await visitor(appWith(() => ({ identityNeded: 'A' }))).get('/'), 60, 'Choose')
  await expect.poll(() => printed.mock.calls.join()).toContain('no text "identityNeded"')
  assertError(await visitor(appWith(async () => ({}))).get('/'), 42, 'not a promise')
})
