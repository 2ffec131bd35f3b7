// A link board with accounts, votes, comments and a moderator. Start it with: npm run example:linkboard
// Its links start at the root, so it needs a host of its own.
import { fileURLToPath } from 'node:url'
import { App, gmi, reply } from 'propus'
import { form, rateLimit, requireIdentity, session } from 'propus/middleware'
import { layout, templates, views } from 'propus/views'
import { Board } from './board.ts'
import { login, ownLink, whoIsIt } from './guards.ts'
import { links } from './links.ts'
import { Members } from './members.ts'
import { upgrade } from './upgrade.ts'

const app = new App()
app.onStart(({ store }) => upgrade(store))
app.every('0 3 * * *', ({ store, signal }) => new Board(store).purge(signal), { name: 'purge' })

app.use(views(templates(fileURLToPath(new URL('views', import.meta.url)))), layout('layout'))
const site = app.group('/', rateLimit({ limit: 300 }), login.optional, session({ login }), whoIsIt)

site.get('/', links.index)
site.get('/links/:id([a-z\\d]+)', links.show)
site.get('/live', links.live)
site.mount('/login', login.prompts)

const askForAccount = form({
  password: {
    prompt: 'Choose a password',
    sensitive: true,
    validate: (text) => text.length >= 8 || 'Use 8 characters or more',
  },
  name: {
    prompt: 'Choose a name',
    validate: (name) => /^[a-z\d]{2,20}$/.test(name) || 'Use 2 to 20 of a-z and 0-9',
  },
})

site.get('/join/:form?', requireIdentity(), askForAccount, async (c) => {
  const { name, password } = c.locals.form
  if (!(await new Members(c.store).register(name, password)))
    return reply.input('That name is taken. Another?')
  await login.link(c, name)
  await c.locals.session.flash(`Welcome, ${name}.`)
  return reply.redirect('/')
})

site.get('/devices', login.required, async (c) =>
  c.render('devices', { devices: await login.devices(c, c.locals.account) }),
)

// All that changes something is here, so no link from elsewhere can do it in a member's name.
const changes = site.group('/do', login.required, ownLink)
changes.get('/submit/:form?', links.submit)
changes.get('/vote/:id/:csrf', links.vote)
changes.get('/comment/:id/:csrf', links.comment)
changes.titan('/comment/:id/:csrf', { maxSize: 8192, mime: 'text/gemini' }, links.upload)
changes.get('/hide/:id/:csrf', links.hide)
changes.get('/logout/:csrf', login.logout)

changes.get('/code/:csrf', async (c) => {
  const code = await login.code(c)
  return c.render(
    () => gmi`On your other device, open /login/code within ten minutes, and type ${code}`,
  )
})

changes.get('/revoke/:device/:csrf', async (c) => {
  await login.revoke(c, c.locals.account, c.params.device)
  return reply.redirect('/devices')
})

export default app
