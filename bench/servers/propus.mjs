// Propus as a library, with every check and limit at its default.
import { readFileSync } from 'node:fs'
import { serveFiles } from '../../dist/files/index.js'
import { App, reply, serve } from '../../dist/index.js'
import { rateLimit, redirects, requireIdentity, robots } from '../../dist/middleware/index.js'

const [folder, port] = process.argv.slice(2)
const text = readFileSync(`${folder}/site/page.gmi`, 'utf8').replace('# Post 7\n', '')

const app = new App().mount('/', serveFiles(`${folder}/site`)).use('/private', requireIdentity())
app.use(
  '/posts',
  rateLimit({ limit: 1e9 }),
  robots({ indexer: '/' }),
  redirects({ '/posts/old/:id': '/posts/:id' }),
  (c) => (c.input ? reply.badRequest() : undefined),
  async (_, next) => await next(),
)
app.get('/posts/:id', (c) => `# Post ${c.params.id}\n${text}`)

await serve(app, {
  port,
  listen: '127.0.0.1',
  cert: `${folder}/cert.pem`,
  key: `${folder}/key.pem`,
  dataDir: `${folder}/data`,
})
