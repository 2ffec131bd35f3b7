import { serveFiles } from '../../dist/files/index.js'
import { App, serve } from '../../dist/index.js'
import { rateLimit, requireIdentity, session } from '../../dist/middleware/index.js'

const [folder, port] = process.argv.slice(2)
const app = new App().use(rateLimit({ limit: 1e9 }))

app.mount('/', serveFiles(`${folder}/site`, { list: true, titan: true }))
app.get('/who', requireIdentity(), session(), (c) => c.identity.name)
app.get('/throw', () => Promise.reject(new Error('on purpose')))
app.titan('/count', async (c) => (await c.upload.bytes()).length)
app.get('/stats', () => {
  globalThis.gc()
  return `${server.openConnections} ${process.memoryUsage().heapUsed}`
})

// The idle connections must still be there when the last of them has been opened.
const patient = { handshakeTimeout: 120_000, requestTimeout: 120_000 }
const server = await serve(app, {
  port,
  listen: '127.0.0.1',
  dataDir: `${folder}/data`,
  log() {},
  ...patient,
})
