// A link board with accounts, votes and comments. Start it with: npm run example:linkboard
import { fileURLToPath } from 'node:url'
import { App, type Context, reply, url } from 'propus'
import {
  csrf,
  form,
  passwordLogin,
  rateLimit,
  requireIdentity,
  requireInput,
} from 'propus/middleware'
import { controller, layout, templates, views } from 'propus/views'
import { Board } from './board.ts'

const board = (c: Context) => new Board(c.store)
const login = passwordLogin({ check: (name, password, c) => board(c).verify(name, password) })
const ownLink = csrf()

const links = controller({
  name: 'links',
  actions: {
    index: async (c) => ({ links: await board(c).frontPage() }),
    show: async (c) => ({ link: await board(c).find(`${c.params.id}`) }),
  },
  // Every page gets what the layout and its links need.
  dispatch: async (c, action) => ({
    ...((await action(c)) as object),
    account: c.locals.account,
    token: await ownLink.token(c),
  }),
})

const app = new App()
app.use(views(templates(fileURLToPath(new URL('views', import.meta.url)))), layout('layout'))
app.use(rateLimit({ limit: 120 }), login.optional)

app.get('/', links.index)
app.get('/links/:id', links.show)
app.mount('/login', login.prompts)
app.get('/logout/:csrf', ownLink, login.logout)

app.get(
  '/join/:form?',
  requireIdentity(),
  form({
    name: {
      prompt: 'Choose a name',
      validate: (name) => /^[a-z\d]{2,20}$/.test(name) || 'Use 2 to 20 of a-z and 0-9',
    },
    password: {
      prompt: 'Choose a password',
      sensitive: true,
      validate: (text) => text.length >= 8 || 'Use 8 characters or more',
    },
  }),
  async (c) => {
    const { name, password } = c.locals.form
    if (!(await board(c).register(name, password)))
      return reply.permanentFailure('That name is taken')
    await login.link(c, name)
    return reply.redirect('/')
  },
)

const members = app.group('/do', login.required)
const toLink = (id: string) => reply.redirect(url('/links/:id', { id }))

members.get(
  '/submit/:form?',
  form({
    url: {
      prompt: 'URL',
      validate: (text) => /^(gemini|https?):\/\/\S+$/.test(text) || 'That is no URL',
    },
    title: 'Title',
  }),
  async (c) => toLink(await board(c).submit(c.locals.account, c.locals.form)),
)

members.get('/vote/:id/:csrf', ownLink, async (c) => {
  await board(c).vote(c.params.id, c.locals.account)
  return toLink(c.params.id)
})

members.get('/comment/:id/:csrf', ownLink, requireInput('Your comment'), async (c) => {
  await board(c).comment(c.params.id, c.locals.account, c.input)
  return toLink(c.params.id)
})

export default app
