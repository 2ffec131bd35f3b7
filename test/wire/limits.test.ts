import { once } from 'node:events'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { get, open, send } from '../support/raw-client.ts'
import { startServer } from './start.ts'

const closing = (socket) =>
  new Promise((resolve) => socket.on('error', () => {}).on('close', resolve))

test('silence or nonsense before TLS is closed', async () => {
  const { port } = await startServer({ handshakeTimeout: 300 })
  for (const bytes of ['', '\x16\x03\x01', 'GET / HTTP/1.1\r\n\r\n']) {
    const socket = net.connect(port, '127.0.0.1').resume()
    socket.write(bytes)
    await closing(socket)
  }
  expect((await get(port, '/')).status).toBe(20)
})

test.each(['', 'gemini://loc', 'gemini://localhost/\n'])('%j gets no answer', async (sent) => {
  const { port } = await startServer({ requestTimeout: 300 })
  expect((await send(port, sent)).raw).toHaveLength(0)
})

test('a dribbled line does not move the deadline', async () => {
  const { port } = await startServer({ requestTimeout: 400 })
  const { socket, finished } = await open(port)
  const rest = [...'gemini://localhost/a-long-way-to-go\r\n']
  const timer = setInterval(() => socket.write(rest.shift() ?? ''), 100)
  const { raw } = await finished.finally(() => clearInterval(timer))
  expect(raw).toHaveLength(0)
})

test('a handler that gives no header in time is answered 42 and signalled', async () => {
  const { port, printed } = await startServer({ handlerTimeout: 200 })
  expect(await get(port, '/hang')).toMatchObject({ status: 42, clean: true })
  await printed(/signal fired/)
  await printed(/no reply within 200 ms/)
})

test('a reader that stalls is dropped', async () => {
  const { port, printed } = await startServer({ stallTimeout: 300 })
  const { socket, tcp } = await open(port)
  socket.pause().write('gemini://localhost/endless\r\n')
  expect(await printed(/source closed/)).toBeTruthy()
  tcp.destroy()
})

test('a client that never closes after its reply is let go', async () => {
  const { port } = await startServer({ maxConnections: 1 })
  const { socket, finished } = await open(port, { allowHalfOpen: true })
  socket.allowHalfOpen = true
  socket.write('gemini://localhost/\r\n')
  await finished
  await expect.poll(async () => (await get(port, '/')).status, { timeout: 10_000 }).toBe(20)
})

test('connections that are reset right behind their handshake are let go at once', async () => {
  const { port } = await startServer({ maxConnections: 20 })
  async function resetEarly() {
    const tcp = net.connect(port, '127.0.0.1').on('error', () => {})
    const socket = tls.connect({ socket: tcp, rejectUnauthorized: false }).on('error', () => {})
    await new Promise((written) => socket.write('gemini://loc', written))
    tcp.resetAndDestroy()
  }
  for (let round = 0; round < 5; round++) await Promise.all(Array.from({ length: 20 }, resetEarly))
  await expect.poll(async () => (await get(port, '/')).status, { timeout: 5000 }).toBe(20)
})

test('connections over the cap get 41 until there is room', async () => {
  const { port } = await startServer({ maxConnections: 2 })
  const held = [await open(port), await open(port)]
  expect((await get(port, '/')).header).toBe('41 The server has too many connections')
  held[0].tcp.destroy()
  await expect.poll(async () => (await get(port, '/')).status).toBe(20)
})

test.runIf(process.platform === 'linux')(
  'one address over its cap leaves others served',
  async () => {
    const { port } = await startServer({ maxConnectionsPerAddress: 1 })
    await open(port, { from: '127.0.0.2' })
    expect((await get(port, '/', { from: '127.0.0.2' })).status).toBe(41)
    expect((await get(port, '/address', { from: '127.0.0.3' })).text).toBe('127.0.0.3')
  },
)

test('SIGTERM lets a running reply finish, drops the idle, and exits 0', async () => {
  const server = await startServer()
  const idle = await open(server.port)
  const running = get(server.port, '/slow/1500')
  await server.printed(/slow began/)
  server.child.kill('SIGTERM')
  await sleep(300)
  const [error] = await once(net.connect(server.port, '127.0.0.1'), 'error')
  expect(error.code).toBe('ECONNREFUSED')
  expect(await running).toMatchObject({ text: 'late\n', clean: true })
  expect((await idle.finished).raw).toHaveLength(0)
  expect(await server.exited).toBe(0)
})

test('a reply that never ends holds up a shutdown only for its time limit', async () => {
  const server = await startServer({ shutdownTimeout: 300 })
  const running = get(server.port, '/hang')
  await server.printed(/hang began/)
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
  expect((await running).clean).toBe(false)
})
