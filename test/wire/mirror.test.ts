import { once } from 'node:events'
import net from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { listening } from '../support/processes.ts'
import { get } from '../support/raw-client.ts'
import { startCommand } from './start.ts'

const APP = `
  import { PassThrough } from 'node:stream'
  import { App, reply } from 'propus'
  import { rateLimit, requireInput } from 'propus/middleware'
  let pieces = 0
  export default new App()
    .get('/', () => '# Home')
    .get('/address', (c) => 'You are ' + c.remoteAddress + '.')
    .get('/limited', rateLimit({ limit: 1 }), () => '')
    .get('/ask', requireInput('Say'), (c) => 'You said ' + c.input)
    .get('/slow', () => new Promise((done) => setTimeout(done, 1500, '# Late')))
    .get('/slow-body', () => {
      const body = new PassThrough()
      setTimeout(() => body.end('Late'), 1500)
      return reply.ok(body, 'text/plain')
    })
    .get('/bytes/:value', (c) => reply.ok(Buffer.alloc(200_000, c.params.value), 'image/png'))
    .get('/pieces', () => pieces)
    .get('/endless', async function* () {
      try { for (;; pieces++) yield 'A line of text.\\n'.repeat(4096) } finally { console.log('source closed') }
    })`

async function startMirror(settings = '', web = '') {
  const config = `listen = "127.0.0.1"\nport = 0\nmetrics.port = 0\nweb.port = 0\n${web}\n${settings}
    [[host]]\nname = "localhost"\napp = "app.ts"`
  const server = await listening(
    startCommand([], { cwd: makeFolder({ 'app.ts': APP, 'propus.toml': config }) }),
  )
  const [, webPort] = await server.printed(/Web +\S+:(\d+)/)
  const page = (path, options) => fetch(`http://127.0.0.1:${webPort}${path}`, options)
  async function connect(text = '', localAddress = '127.0.0.1') {
    const socket = net
      .connect({ port: webPort, host: '127.0.0.1', localAddress })
      .on('error', () => {})
    onTestFinished(() => socket.destroy())
    await once(socket, 'connect')
    socket.write(text)
    return socket
  }
  return Object.assign(server, { page, connect })
}

const ask = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`

function allOf(socket) {
  const chunks = []
  return new Promise((resolve) =>
    socket
      .on('data', (chunk) => chunks.push(chunk))
      .on('close', () => resolve(`${Buffer.concat(chunks)}`)),
  )
}

test('web connections count against the same caps', async () => {
  const { connect, port } = await startMirror('limits.max-connections-per-address = 2')
  for (const _ of [1, 2]) await once(await connect(ask('/')), 'data')
  expect(await allOf(await connect(ask('/')))).toMatch(/^HTTP\/1.1 503.*too many connections/s)
  expect((await get(port, '/')).status).toBe(41)
  expect(await allOf(await connect(ask('/', 'Connection: close\r\n'), '127.0.0.2'))).toContain(
    'Home',
  )
})

test.each([
  ['says nothing', ''],
  ['stops within its headers', 'GET / HTTP/1.1\r\nHost:'],
  [
    'stops within its body',
    'POST /ask HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\ninput=',
  ],
  ['asks for many pages at once', ask('/').repeat(500)],
])('a reader who %s is closed', async (_, text) => {
  const { connect } = await startMirror('limits.request-timeout = 0.3')
  expect(await allOf(await connect(text))).not.toContain('Home')
})

test.each(['/slow', '/slow-body'])('%s may take longer than a request may', async (path) => {
  const { connect } = await startMirror('limits.request-timeout = 0.3')
  expect(await allOf(await connect(ask(path, 'Connection: close\r\n')))).toContain('Late')
})

test('a reader who does not read holds the source back, and is then closed', async () => {
  const { connect, port, printed } = await startMirror('limits.stall-timeout = 1')
  await connect(ask('/endless'))
  await printed(/source closed/)
  // Each is 64 KiB, and the kernel's buffers hold some megabytes.
  expect(Number((await get(port, '/pieces')).text)).toBeLessThan(300)
  await printed(/200 http:\/\/localhost\/endless \d+ B .* cut/)
})

test('readers who are slow each get their own bytes', async () => {
  const { connect } = await startMirror()
  const letters = [...'ABCDEFGHIJKLMNOPQRST']
  // Together these are more than the kernel takes for a reader who does not read.
  const requestsFor = (letter) =>
    ask(`/bytes/${letter}`).repeat(14) + ask(`/bytes/${letter}`, 'Connection: close\r\n')
  const sockets = []
  for (const letter of letters) sockets.push(await connect(requestsFor(letter)))
  for (const [at, letter] of letters.entries()) {
    const bodies = (await allOf(sockets[at])).split(/HTTP\/1.1 200.*?\r\n\r\n/s).slice(1)
    expect(bodies.filter((body) => body === letter.repeat(200_000))).toHaveLength(15)
  }
})

test('one connection takes forms and pages in turn, and refuses what is no request', async () => {
  const { connect, page } = await startMirror()
  const post = 'POST /ask HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\ninput=tea'
  const replies = await allOf(
    await connect(`${post}${ask('/')}GET / HTTP/1.1\r\nHost: a/b\r\n\r\n`),
  )
  expect(replies).toMatch(/You said tea.*Home.*HTTP\/1.1 400/s)
  expect((await page('/ask', { method: 'POST', body: 'a'.repeat(300_000) })).status).toBe(413)
})

test('its requests are in the log and the metrics, without their queries', async () => {
  const { connect, printed } = await startMirror()
  await allOf(await connect(ask('/ask?secret', 'Connection: close\r\n')))
  await printed(/ 200 http:\/\/localhost\/ask\? \d+ B/)
  const [, url] = await printed(/Metrics +(\S+)/)
  expect(await (await fetch(url)).text()).toContain(
    'propus_requests_total{host="localhost",status="200"} 1',
  )
})

test("a trusted proxy names the reader, and nobody else's word counts", async () => {
  const { page, connect } = await startMirror(
    'limits.max-connections-per-address = 1',
    'web.trust-proxy = ["127.0.0.1", "10.0.0.0/8"]',
  )
  const as = (path, address) =>
    page(path, { headers: { 'x-forwarded-for': address, connection: 'close' } })
  for (const [forwarded, reader] of [
    ['192.0.2.9, 192.0.2.1, 10.0.0.7', '192.0.2.1'],
    ['[2001:db8::1]:443', '2001:db8::1'],
    ['192.0.2.9, unknown', '127.0.0.1'],
  ]) {
    expect(await (await as('/address', forwarded)).text()).toContain(`You are ${reader}.`)
  }
  expect([
    (await as('/limited', '192.0.2.2')).status,
    (await as('/limited', '192.0.2.3')).status,
  ]).toEqual([200, 200])
  const stranger = await connect(
    ask('/address', 'X-Forwarded-For: 192.0.2.1\r\nConnection: close\r\n'),
    '127.0.0.2',
  )
  expect(await allOf(stranger)).toContain('You are 127.0.0.2.')
})

test("a proxy's idle connections count against no reader", async () => {
  const { connect } = await startMirror(
    'limits.max-connections-per-address = 1',
    'web.trust-proxy = "127.0.0.1"',
  )
  for (const _ of [1, 2]) {
    let reply = ''
    const socket = await connect(ask('/', 'X-Forwarded-For: 192.0.2.1\r\n'))
    socket.on('data', (bytes) => {
      reply += bytes
    })
    await expect.poll(() => reply).toMatch(/Home.*<\/html>\n$/s)
  }
})

test('a reader who half-closes gets the page', async () => {
  const { connect } = await startMirror()
  expect(await allOf((await connect('GET / HTTP/1.0\r\n\r\n')).end())).toContain('Home</h1>')
})

test.each([
  ['two hosts', 'GET / HTTP/1.1\r\nHost: localhost\r\nhost: other\r\n\r\n'],
  ['no host', 'GET / HTTP/1.1\r\nConnection: close\r\n\r\n'],
])('a request with %s is 400', async (_, text) => {
  const { connect } = await startMirror()
  expect(await allOf(await connect(text))).toMatch(/^HTTP\/1.1 400/)
})

test('a 304 and the answer to HEAD have no body, and their connection goes on', async () => {
  const { connect, page } = await startMirror()
  const compressed = await page('/', { headers: { 'accept-encoding': 'gzip' } })
  expect(compressed.headers.get('content-length')).toMatch(/^\d{4}$/)
  expect(await compressed.text()).toContain('Home</h1>')
  const last = ask('/', 'Connection: close\r\n')
  const requests = ask('/', 'If-None-Match: *\r\n') + ask('/').replace('GET', 'HEAD') + last
  const replies = await allOf(await connect(requests))
  expect(replies.match(/HTTP\/1.1 \d+|<\/html>/g)).toEqual([
    'HTTP/1.1 304',
    'HTTP/1.1 200',
    'HTTP/1.1 200',
    '</html>',
  ])
})
