// The program that wrote store.sqlite and redis.txt, running on release 14ecc81. It must never change.
import { App } from 'propus'
import { passwordLogin, session } from 'propus/middleware'

const CENTURY = 100 * 365 * 24 * 60 * 60 * 1000
/** Escapes put several of these out of order in the spelling that is stored. */
const NOTES = ['日記', 'a', '\\', '"', ' ', '\n', '\0'].map((name) => `note:${name}`)

const login = passwordLogin({ check: () => false })
const count = (store, name) => store.update(`runs:${name}`, (runs = 0) => runs + 1)

export default new App()
  .use(session({ login, ttl: CENTURY }))
  .mount('/login', login.prompts)
  .every(100, ({ store }) => count(store, 'named'), { name: 'named' })
  .every(100, function unnamed({ store }) {
    return count(store, 'unnamed')
  })
  .get('/join', async (c) => {
    await login.link(c, 'member')
    await c.locals.session.update((data) => Object.assign(data, { cups: (data.cups ?? 0) + 1 }))
    await c.locals.session.flash(`Welcome, ${c.identity.name}`)
    await c.store.updateMany(NOTES, () => NOTES.map((_, at) => at))
    return JSON.stringify(await c.store.list('note:'))
  })
  .get('/me', login.required, async (c) => {
    const { account, session } = c.locals
    const devices = await login.devices(c, account)
    return JSON.stringify({ account, devices, data: session.data, flashes: session.flashes })
  })
