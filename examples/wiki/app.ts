// A wiki that anyone with an identity can edit over Titan. Start it with: npm run example:wiki
import { App, type Context, Gemtext, gmi, reply, url } from 'propus'
import { rateLimit, requireIdentity, requireInput } from 'propus/middleware'

const MAX_REVISIONS = 50
const MAX_PAGE_BYTES = 32 * 1024

interface Revision {
  number: number
  text: string
  author: string
  time: string
}

/** Newest first. */
const revisionsOf = async (c: Context, name: string) =>
  (await c.store.get<Revision[]>(`wiki:page:${name}`)) ?? []
const pageUrl = (name: string) => url('/page/:name', { name })

const app = new App()

app.get('/', async (c) => {
  const names = (await c.store.get<string[]>('wiki:names')) ?? []
  return gmi`
    # Wiki

    ${names.map((name) => gmi`=> /page/${name} ${name}`)}
    => /new Start a page
  `
})

app.get(
  '/new',
  requireInput('Name of the page', {
    validate: (name) => /^[\p{L}\d -]{1,60}$/u.test(name) || 'Use letters, digits and spaces',
  }),
  (c) => reply.redirect(pageUrl(c.input)),
)

app.get('/page/:name', async (c) => {
  const { name } = c.params
  const [latest] = await revisionsOf(c, name)
  if (c.edit) return latest?.text ?? `# ${name}\n`
  // A wiki page is meant to have links and headings, so its text is trusted as gemtext.
  return gmi`
    ${latest ? Gemtext.parse(latest.text) : gmi`# ${name}\n\nThis page is empty.`}

    => ${`titan://${c.url.host}${pageUrl(name)};edit`} Edit
    => /history/${name} History
  `
})

app.titan(
  '/page/:name',
  { maxSize: MAX_PAGE_BYTES, mime: 'text/*' },
  requireIdentity(),
  rateLimit({ limit: 20 }),
  async (c) => {
    const { name } = c.params
    if (c.upload.size === 0) return reply.permanentFailure('The page would be empty')
    // Anyone can choose any name, so part of the fingerprint goes with it.
    const author = `${c.identity.name ?? 'Anonymous'} (${c.identity.fingerprint.slice(0, 8)})`
    const edit = { text: await c.upload.text(), author, time: new Date().toISOString() }
    await c.store.update<Revision[]>(`wiki:page:${name}`, (older = []) =>
      [{ ...edit, number: (older[0]?.number ?? 0) + 1 }, ...older].slice(0, MAX_REVISIONS),
    )
    await c.store.update<string[]>('wiki:names', (names = []) =>
      [...new Set([...names, name])].sort(),
    )
    return reply.redirect(pageUrl(name))
  },
)

app.get('/history/:name', async (c) => {
  const { name } = c.params
  const row = ({ number, time, author }: Revision) =>
    gmi`=> /history/${name}/${number} ${time} by ${author}`
  return gmi`# History of ${name}\n\n${(await revisionsOf(c, name)).map(row)}`
})

app.get('/history/:name/:number', async (c) => {
  const revisions = await revisionsOf(c, c.params.name)
  return revisions.find(({ number }) => number === Number(c.params.number))?.text
})

export default app
