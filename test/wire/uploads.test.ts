import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { get, open, put, send } from '../support/raw-client.ts'
import { startServer } from './start.ts'

test('an upload arrives whole, and bytes past its size are ignored', async () => {
  const { port } = await startServer()
  expect((await put(port, '/count', Buffer.alloc(3_000_000))).text).toBe('3000000')
  expect((await put(port, '/count', '')).text).toBe('0')
  expect((await send(port, 'titan://localhost/count;size=2\r\nabcdef')).text).toBe('2')
})

test.each([
  ['/small', 50],
  ['/nowhere', 51],
  ['/..', 59],
])('the refusal of %s reaches a client that sends 5 MB before it reads', async (path, status) => {
  const { port } = await startServer()
  const { socket, tcp, finished } = await open(port)
  tcp.pause()
  socket.write(`titan://localhost${path};size=5000000\r\n`)
  await new Promise((resolve) => socket.write(Buffer.alloc(5_000_000), resolve))
  await sleep(100)
  tcp.resume()
  expect(await finished).toMatchObject({ status, clean: true })
})

test('a body that ends short is an error in the handler', async () => {
  const { port, printed } = await startServer()
  const { socket, finished } = await open(port)
  socket.end('titan://localhost/count;size=10\r\nabc')
  expect((await finished).header).toBe('59 The upload ended after 3 of 10 bytes')
  await printed(/upload failed/)
})

test('a body that is cut by a reset is an error in the handler', async () => {
  const { port, printed } = await startServer()
  const { socket, tcp } = await open(port)
  socket.write('titan://localhost/count;size=10\r\nabc')
  await sleep(200)
  tcp.resetAndDestroy()
  await printed(/upload failed: The upload ended after 3 of 10/)
  expect((await get(port, '/')).status).toBe(20)
})

test('a body that stalls is an error in the handler', async () => {
  const { port } = await startServer({ stallTimeout: 300 })
  const { header } = await send(port, 'titan://localhost/count;size=10\r\nabc')
  expect(header).toBe('59 The upload stalled after 3 of 10 bytes')
})

test("a slow but steady upload outlasts the handler's time limit", async () => {
  const { port } = await startServer({ handlerTimeout: 400 })
  const { socket, finished } = await open(port)
  socket.write('titan://localhost/count;size=3\r\n')
  for (const byte of 'abc') {
    await sleep(600)
    if (!socket.write(byte)) await once(socket, 'drain')
  }
  expect((await finished).text).toBe('3')
})
