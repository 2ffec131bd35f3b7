import { once } from 'node:events'
import { createServer } from 'node:http'
import net from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { listening } from '../support/processes.ts'
import { get } from '../support/raw-client.ts'
import { runtime, startCommand, startServer } from './start.ts'

test('the server outlives the readers of its output', async () => {
  const { child, port } = await startServer()
  child.stderr.destroy()
  child.stdout.destroy()
  for (let round = 0; round < 4; round++) {
    expect([(await get(port, '/throw')).status, (await get(port, '/slow/1')).status]).toEqual([
      42, 20,
    ])
  }
})

// Deno writes to its standard streams synchronously.
test.skipIf(runtime === 'deno')('the server goes on while nobody takes its output', async () => {
  const { child, port } = await startServer()
  child.stderr.pause()
  for (let round = 0; round < 20; round++) expect((await get(port, '/throw-large')).status).toBe(42)
})

test.each([
  [
    'app.ts',
    "import { App } from 'propus'; import 'propus/files'; export default new App().get('/', () => 'own')",
  ],
  ['app.mjs', "import { App } from 'propus'; export default new App().get('/', () => 'own')"],
  [
    'app.cjs',
    "const { App } = require('propus'); module.exports = new App().get('/', () => 'own')",
  ],
  ['slip.ts', "import 'propus/nothing'"],
])('%s gets the running Propus, and no registry is asked', async (name, source) => {
  const asked = []
  const registry = createServer((request, response) => {
    asked.push(request.url)
    response.writeHead(404).end()
  })
  await once(registry.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => registry.close())
  const url = `http://127.0.0.1:${registry.address().port}`
  const env = { BUN_CONFIG_REGISTRY: url, NPM_CONFIG_REGISTRY: url, npm_config_registry: url }
  const running = startCommand([name, '-p0'], { cwd: makeFolder({ [name]: source }), env })
  if (name === 'slip.ts')
    expect([await running.exited, running.stderr]).toEqual([1, expect.stringContaining('nothing')])
  else expect((await get((await listening(running)).port, '/')).text).toBe('own')
  expect(asked).toEqual([])
})

test.each([
  [{}, ''],
  [{ proxyProtocol: ['127.0.0.1'] }, 'PROXY UNKNOWN\r\n'],
])("a balancer's check is no failed handshake, with %j", async (options, header) => {
  const { port } = await startServer(options)
  for (const [bytes, leave] of [
    ['', 'end'],
    // A reset races with the read before it, so one would not show each order.
    ...Array(30).fill(['', 'resetAndDestroy']),
    ['junk, and no TLS\r\n', 'end'],
  ]) {
    const socket = net.connect(port, '127.0.0.1').on('error', () => {})
    await once(socket.resume(), 'connect')
    await new Promise((written) => socket.write(header + bytes, written))
    await new Promise((closed) => socket[leave]().on('close', closed))
  }
  await expect
    .poll(async () => (await get(port, '/counts', { prelude: header })).text)
    .toBe('1 open, 1 failed')
})
