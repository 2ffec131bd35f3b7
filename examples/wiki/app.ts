// A wiki that anyone with an identity can edit over Titan. Start it with: npm run example:wiki
import { App, type Context, Gemtext, gmi, reply, url } from 'propus'
import { rateLimit, requireIdentity, requireInput } from 'propus/middleware'

const MAX_REVISIONS = 50
const MAX_PAGE_BYTES = 32 * 1024
const MAX_NAME_LENGTH = 60

interface Revision {
  number: number
  text: string
  author: string
  time: string
}

/** Newest first. */
const revisionsOf = async (c: Context, name: string) =>
  (await c.store.get<Revision[]>(`wiki:page:${name}`)) ?? []
const pageUrl = (c: Context, name: string) => c.mountPath + url('/page/:name', { name })
const tidy = (name: string) => name.trim().replace(/ +/g, ' ')

/** Gives the reason why a page cannot have this name, if there is one. */
function faultIn(name: string): string | undefined {
  if ([...name].length > MAX_NAME_LENGTH) return `Keep it to ${MAX_NAME_LENGTH} characters`
  if (!/[\p{L}\d]/u.test(name)) return 'A name needs a letter or a digit'
  if (!/^[\p{L}\p{M}\d -]+$/u.test(name)) return 'Use only letters, digits, spaces and hyphens'
  return undefined
}

const app = new App()

app.get('/', async (c) => {
  const names = (await c.store.get<string[]>('wiki:names')) ?? []
  return gmi`
    # Wiki

    ${names.map((name) => gmi`=> ${pageUrl(c, name)} ${name}`)}
    => ${c.mountPath}/new Start a page
  `
})

app.get(
  '/new',
  requireInput('Name of the page', { validate: (name) => faultIn(tidy(name)) }),
  (c) => reply.redirect(pageUrl(c, tidy(c.input))),
)

// A name can also be typed straight into a URL. Pages that exist keep the names that they have.
app.use('/page/:name', async (c) => {
  const fault = faultIn(c.params.name)
  const isRefused = fault && (await revisionsOf(c, c.params.name)).length === 0
  return isRefused ? reply.notFound(fault) : undefined
})

app.get('/page/:name', async (c) => {
  const { name } = c.params
  const [latest] = await revisionsOf(c, name)
  if (c.edit) return latest?.text ?? `# ${name}\n`
  // A wiki page is meant to have links and headings, so its text is trusted as gemtext.
  return gmi`
    ${latest ? Gemtext.parse(latest.text) : gmi`# ${name}\n\nThis page is empty.`}

    => ${c.titanUrl(pageUrl(c, name), { edit: true })} Edit
    => ${c.mountPath}/history/${name} History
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
    return reply.redirect(pageUrl(c, name))
  },
)

app.get('/history/:name', async (c) => {
  const { name } = c.params
  const row = ({ number, time, author }: Revision) =>
    gmi`=> ${c.mountPath}/history/${name}/${number} ${time} by ${author}`
  return gmi`# History of ${name}\n\n${(await revisionsOf(c, name)).map(row)}`
})

app.get('/history/:name/:number', async (c) => {
  const revisions = await revisionsOf(c, c.params.name)
  return revisions.find(({ number }) => number === Number(c.params.number))?.text
})

export default app
