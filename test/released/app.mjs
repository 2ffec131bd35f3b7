// The program that wrote data/ and redis.json, running on release c265fea. It must never change.
import { App, gmi } from 'propus'
import { csrf, hashPassword, passwordLogin, session, verifyPassword } from 'propus/middleware'

const CENTURY = 100 * 365 * 24 * 60 * 60 * 1000
const login = passwordLogin({
  check: async (name, password, c) => verifyPassword(password, await c.store.get(`hash:${name}`)),
})
const ownLink = csrf()

export default new App()
  .use(session({ ttl: CENTURY }))
  .mount('/login', login.prompts)
  .get('/join', async (c) => {
    await c.store.set('hash:member', await hashPassword('tea for two'))
    await c.store.set('note:"日記"\0', { list: [1, null, 'é'] })
    await c.locals.session.update((data) => Object.assign(data, { cups: 2 }))
    await c.locals.session.flash('Welcome')
    await login.link(c, 'member')
    return ownLink.token(c)
  })
  .get('/me/:csrf', ownLink, login.required, async (c) => {
    const { account, session } = c.locals
    const note = await c.store.get('note:"日記"\0')
    return gmi`${JSON.stringify([account, session.data, await session.takeFlashes(), note])}`
  })
