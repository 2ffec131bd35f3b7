import { randomBytes } from 'node:crypto'
import { truncateSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { hasProc, memoryMb, openDescriptors } from '../support/processes.ts'
import { get, open, send } from '../support/raw-client.ts'
import { startServer } from './start.ts'

test('a complete reply ends with close_notify', async () => {
  const { port } = await startServer()
  const page = await get(port, '/')
  expect(page.raw.toString()).toBe('20 text/gemini\r\n# Home\n')
  expect(page.clean).toBe(true)
  expect(await get(port, '/nothing')).toMatchObject({ header: '51 Not found', clean: true })
  const large = await get(port, '/bytes/5000000')
  expect([large.body.length, large.clean]).toEqual([5_000_000, true])
})

test('a request may arrive a byte at a time', async () => {
  const { socket, finished } = await open((await startServer()).port)
  for (const character of 'gemini://localhost/\r\n') {
    socket.write(character)
    await sleep(2)
  }
  expect((await finished).text).toBe('# Home\n')
})

test('bad and foreign requests are refused', async () => {
  const { port, printed } = await startServer({ publicPort: 300 })
  const statuses = {
    'gemini://localhost': 20,
    'gemini://LOCALHOST.:1965/': 20,
    [`gemini://localhost:${port}/`]: 20,
    'gemini://localhost:300/': 20,
    'gemini://127.0.0.1/': 20,
    'gemini://[0:0:0:0:0:0:0:1]/': 20,
    'gemini://localhost:443/': 53,
    'gemini://example.org/': 53,
    'https://localhost/': 53,
    'gemini://localhost/../x': 59,
    '': 59,
    [`gemini://localhost/${'a'.repeat(1005)}`]: 51,
    [`gemini://localhost/${'a'.repeat(1006)}`]: 59,
  }
  for (const [line, status] of Object.entries(statuses)) {
    expect(await send(port, `${line}\r\n`), line).toMatchObject({ status, clean: true })
  }
  expect((await send(port, 'a'.repeat(200_000))).status).toBe(59)
  await printed(/to serve example\.org, add it with --hostname/)
})

// Under Bun, any TLS option chooses the other transport.
test.each([{}, { sessionTimeout: 300 }])(
  'a client that half-closes gets the whole reply, with tls %j',
  async (tls) => {
    const { port } = await startServer({ tls })
    for (const layer of ['socket', 'tcp']) {
      for (const [path, size] of [
        ['/slow/100', 5],
        ['/bytes/8000000', 8_000_000],
      ]) {
        const connection = await open(port)
        connection.socket.write(`gemini://localhost${path}\r\n`, () => connection[layer].end())
        const { body, clean } = await connection.finished
        expect([layer, body.length, clean]).toEqual([layer, size, true])
      }
    }
  },
)

test('a handler that throws is answered 42, logged, and survived', async () => {
  const server = await startServer()
  expect((await get(server.port, '/throw?hunter2')).header).toBe('42 Application error')
  expect((await get(server.port, '/missing-file')).status).toBe(42)
  await server.printed(/secret detail[\s\S]*server\.mjs/)
  expect(server.stderr).not.toContain('hunter2')
  expect((await get(server.port, '/')).status).toBe(20)
})

test('a body that fails midway ends without close_notify', async () => {
  const { port, printed } = await startServer()
  expect(await get(port, '/broken')).toMatchObject({ status: 20, text: 'first\n', clean: false })
  await printed(/source failed/)
  expect((await get(port, '/')).status).toBe(20)
})

test.each(['/endless', '/resting/node', '/resting/web'])(
  'the source of %s is closed when its reader resets',
  async (path) => {
    const server = await startServer()
    const { socket, tcp, chunks } = await open(server.port)
    socket.write(`gemini://localhost${path}\r\n`)
    await vi.waitUntil(() => Buffer.concat(chunks).length > 18, { interval: 1 })
    tcp.resetAndDestroy()
    await server.printed(/source closed/)
    expect(server.stderr).toBe('')
  },
)

test.each(['resetAndDestroy', 'destroy'])(
  'the signal fires when the reader does %s',
  async (how) => {
    const server = await startServer()
    const { socket, tcp } = await open(server.port)
    socket.write('gemini://localhost/hang\r\n')
    await server.printed(/hang began/)
    await sleep(700)
    expect(server.stdout).not.toContain('signal fired')
    tcp[how]()
    await server.printed(/signal fired/)
    expect((await get(server.port, '/')).status).toBe(20)
  },
)

test('a large file read slowly but steadily arrives whole, past the stall limit', async () => {
  const contents = randomBytes(24 * 1024 * 1024)
  const folder = makeFolder({ 'big.bin': contents })
  const { port } = await startServer({ folder, stallTimeout: 1500 })
  const { socket, finished } = await open(port)
  let sinceRest = 0
  socket.on('data', (chunk) => {
    sinceRest += chunk.length
    if (sinceRest < 1024 * 1024) return
    sinceRest = 0
    socket.pause()
    setTimeout(() => socket.resume(), 100)
  })
  socket.write('gemini://localhost/files/big.bin\r\n')
  const { body } = await finished
  expect(body.equals(contents)).toBe(true)
})

test.runIf(hasProc)(
  '1 GiB to a reader that rests adds under 30 MB',
  { timeout: 120_000 },
  async () => {
    const folder = makeFolder({ 'huge.bin': '', 'small.bin': Buffer.alloc(1_000_000) })
    truncateSync(`${folder}/huge.bin`, 2 ** 30)
    const { port, child } = await startServer({ folder })
    await get(port, '/files/small.bin')
    const before = memoryMb(child.pid)

    const { socket, finished, chunks } = await open(port)
    let size = 0
    socket.on('data', () => {
      size += chunks.pop().length
    })
    socket.pause().write('gemini://localhost/files/huge.bin\r\n')
    await sleep(1000)
    socket.resume()
    await finished
    expect(size).toBe(2 ** 30 + '20 application/octet-stream\r\n'.length)
    expect(memoryMb(child.pid, 'VmHWM') - before).toBeLessThan(30)
  },
)

test.runIf(hasProc)(
  "a reader that is slower than the kernel's buffer is not taken for stalled",
  async () => {
    const { port } = await startServer({ stallTimeout: 1000 })
    const { socket, tcp, finished } = await open(port)
    const slowUntil = performance.now() + 3500
    socket.on('data', (chunk) => {
      if (performance.now() > slowUntil) return
      socket.pause()
      setTimeout(() => socket.resume(), chunk.length / 500)
    })
    socket.write('gemini://localhost/bytes/12000000\r\n')
    expect((await finished.finally(() => tcp.destroy())).body.length).toBe(12_000_000)
  },
)

test('a late half-close does not cut what the kernel still holds', async () => {
  const { socket, tcp, finished } = await open((await startServer()).port)
  socket.write('gemini://localhost/bytes/1000000\r\n', () => tcp.pause())
  await sleep(2500)
  socket.end()
  await sleep(100)
  tcp.resume()
  expect((await finished).body.length).toBe(1_000_000)
})

test.runIf(hasProc)('a reset at any stage leaves no descriptor and no trace', async () => {
  const server = await startServer({ folder: makeFolder({ 'big.bin': Buffer.alloc(30_000_000) }) })
  await get(server.port, '/files/big.bin')
  await sleep(200)
  const before = openDescriptors(server.child.pid)
  for (const sent of ['', 'gemini://loc', 'gemini://localhost/files/big.bin\r\n']) {
    for (const wait of [0, 5, 30]) {
      const { socket, tcp } = await open(server.port)
      socket.pause().write(sent)
      await sleep(wait)
      tcp.resetAndDestroy()
    }
  }
  await expect
    .poll(() => openDescriptors(server.child.pid), { timeout: 5000 })
    .toBeLessThanOrEqual(before)
  expect((await get(server.port, '/')).status).toBe(20)
  expect(server.stderr).toBe('')
})
