// The server that the wire tests talk to, under whichever runtime they are testing.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import process from 'node:process'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { App, reply, serve } from 'propus'
import { serveFiles } from 'propus/files'

const { folder, ...options } = JSON.parse(process.env.SERVER_OPTIONS)
const app = new App()

app.get('/', () => '# Home\n')
app.get('/who', (c) => c.identity?.fingerprint ?? 'nobody')
app.get('/address', (c) => c.remoteAddress)
app.get('/slow/:ms', async (c) => {
  console.log('slow began')
  await sleep(Number(c.params.ms))
  return 'late\n'
})
app.get('/hang', async (c) => {
  console.log('hang began')
  c.signal.addEventListener('abort', () => JSON.parse('a listener that throws'))
  await once(c.signal, 'abort')
  console.log('signal fired')
})
app.get('/throw', (c) => {
  throw new Error(`secret detail ${c.input ?? ''}`)
})
app.get('/throw-large', () =>
  Promise.reject(
    'detail '
      .repeat(1000)
      .split(' ')
      .map(() => 'a'.repeat(500)),
  ),
)
app.get('/counts', () => `${server.openConnections} open, ${server.handshakeFailures} failed`)
app.get('/bytes/:size', (c) => Buffer.alloc(Number(c.params.size), 'x'))
app.get('/broken', async function* () {
  yield 'first\n'
  await sleep(20)
  throw new Error('source failed')
})
app.get('/missing-file', () => createReadStream('/no/such/file'))
app.get('/endless', async function* () {
  try {
    for (;;) yield Buffer.alloc(65536)
  } finally {
    console.log('source closed')
  }
})
app.get('/resting/node', () => {
  const stream = new Readable({ read() {} }).on('close', () => console.log('source closed'))
  stream.push('first\n')
  return stream
})
app.get('/resting/web', () => {
  return new ReadableStream({
    start: (controller) => controller.enqueue('first\n'),
    cancel: () => console.log('source closed'),
  })
})
app.titan('/count', { maxSize: 2 ** 31 }, async (c) => {
  let size = 0
  try {
    for await (const chunk of c.upload.stream) size += chunk.length
  } catch (error) {
    console.log(`upload failed: ${error.message}`)
    throw error
  }
  return size
})
app.titan('/small', { maxSize: 10 }, () => reply.redirect('/'))
if (folder) app.mount('/files', serveFiles(folder))

const server = await serve(app, { port: 0, ...options })
console.log(`Listening on ${server.addresses.join(' and ')} port ${server.port}`)

// The executable loads this as an app, and must not go on to serve it a second time.
if (process.argv.length > 2) await new Promise(() => {})
