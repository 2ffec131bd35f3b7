// A guestbook. Start it with: npm run example:guestbook
// Its links start with c.mountPath, so another app can mount it at any path.
import { App, type Context, gmi, reply } from 'propus'
import { csrf, rateLimit, requireInput } from 'propus/middleware'

const MAX_ENTRIES = 200
const MAX_LENGTH = 500

interface Entry {
  name: string
  text: string
  day: string
}

const app = new App()
const ownLink = csrf()
const keyOf = (c: Context) => `guestbook:${c.host}`

app.get('/', async (c) => {
  const entries = (await c.store.get<Entry[]>(keyOf(c))) ?? []
  return gmi`
    # Guestbook

    => ${c.mountPath}/sign Sign the book

    ${entries.map(({ name, text, day }) => gmi`### ${name}, ${day}\n${text}\n\n`)}
  `
})

// A page in between, so that the visitor has an identity by the time that the link is made.
app.get('/sign', async (c) => {
  if (!c.identity) return reply.certificateRequired('Your identity gives your name')
  return gmi`=> ${c.mountPath}/sign/${await ownLink.token(c)} Write as ${c.identity.name ?? 'Anonymous'}`
})

app.get(
  '/sign/:csrf',
  ownLink,
  requireInput('Your message', {
    validate: (text) => text.length <= MAX_LENGTH || `Keep it to ${MAX_LENGTH} characters`,
  }),
  rateLimit({ limit: 3, window: 60_000 }),
  async (c) => {
    const day = new Date().toISOString().slice(0, 10)
    const entry = { name: c.identity.name ?? 'Anonymous', text: c.input, day }
    await c.store.update<Entry[]>(keyOf(c), (entries = []) =>
      [entry, ...entries].slice(0, MAX_ENTRIES),
    )
    return reply.redirect(`${c.mountPath}/`)
  },
)

export default app
