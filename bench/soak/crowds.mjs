// Many visitors at once, against the library.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { createSecureContext } from 'node:tls'
import { createIdentity } from '../../dist/client/index.js'
import {
  ask,
  connect,
  exchange,
  firstReply,
  freePort,
  fromRoot,
  launch,
  peakMemoryMb,
  resetAfter,
  scratchFolder,
} from '../harness.mjs'

const folder = scratchFolder({ 'site/index.gmi': 'home', 'site/big.bin': Buffer.alloc(9e6) })
const member = { secureContext: createSecureContext(await createIdentity('member')) }

async function startServer(runtime, descriptors = 12_000) {
  const port = await freePort()
  const script = [runtime, '--expose-gc', fromRoot('bench/servers/soak.mjs'), folder, port]
  const { pid } = launch(['sh', '-c', `ulimit -n ${descriptors} && exec "$@"`, 'sh', ...script])
  await firstReply(port, '/')
  return { port, pid }
}

async function stateOf({ port, pid }) {
  const [connections, heap] = (await ask(port, '/stats')).split('\n')[1].split(' ').map(Number)
  await sleep(200)
  return { connections, heapMb: heap / 1e6, descriptors: readdirSync(`/proc/${pid}/fd`).length }
}

async function inParallel(count, width, job) {
  let next = 0
  const work = async () => {
    while (next < count) await job(next++)
  }
  await Promise.all(Array.from({ length: width }, work))
}

async function expectReply(reply, pattern) {
  assert.match(await reply, pattern)
}

async function idleConnections(runtime) {
  const server = await startServer(runtime)
  const { port } = server
  const held = []
  await inParallel(5000, 32, async (at) => {
    const localAddress = `127.0.0.${2 + (at % 10)}`
    const socket =
      at % 2
        ? connect(port, { localAddress })
        : net.connect({ port, host: '127.0.0.1', localAddress })
    await once(socket, at % 2 ? 'secureConnect' : 'connect')
    held.push(socket)
  })
  const dribble = setInterval(
    () => held.filter((socket) => socket.encrypted).map((socket) => socket.write('g')),
    1000,
  )
  await inParallel(3000, 8, () => expectReply(ask(port, '/'), /^20 .*\r\nhome$/))
  const { connections } = await stateOf(server)
  assert.ok(connections > 5000, `only ${connections} connections stayed open`)
  clearInterval(dribble)
  for (const socket of held) socket.destroy()
  return `3,000 of 3,000 requests succeeded beside them; peak memory ${peakMemoryMb(server.pid).toFixed(0)} MB`
}

async function mixedRequests(runtime) {
  const server = await startServer(runtime)
  const { port } = server
  const cutUpload = (path) =>
    resetAfter(port, `titan://localhost${path};size=9000\r\npart`, (_, written) => written)
  const kinds = [
    () => expectReply(ask(port, '/'), /home$/),
    () => expectReply(ask(port, '/who', member), /member$/),
    () => expectReply(ask(port, '/none'), /^51/),
    () => expectReply(ask(port, '/throw'), /^42/),
    () => expectReply(exchange(port, 'nonsense\r\n'), /^59/),
    () => expectReply(exchange(port, 'titan://localhost/count;size=4\r\nbody'), /\n4$/),
    (at) => cutUpload(at % 100 < 10 ? '/index.gmi' : '/count'),
    () => resetAfter(port, 'gemini://loc', (_, written) => written),
    () => resetAfter(port, '', () => {}),
    (at) =>
      resetAfter(port, `gemini://localhost/${at % 500 < 10 ? 'big.bin' : ''}\r\n`, (socket) =>
        once(socket, 'data'),
      ),
  ]
  const run = async (count) => {
    await inParallel(count, 32, (at) => kinds[at % kinds.length](at))
    await sleep(3000)
    return stateOf(server)
  }
  // The first run loads and compiles what the second will use.
  const [before, after] = [await run(10_000), await run(100_000)]
  const summary = `descriptors ${before.descriptors} to ${after.descriptors}, heap ${before.heapMb.toFixed(1)} to ${after.heapMb.toFixed(1)} MB`
  // Compiled code still grows a little. A leak of even one small object a request would be more.
  assert.ok(after.descriptors <= before.descriptors && after.heapMb < before.heapMb + 2, summary)
  assert.deepEqual([after.connections, readdirSync(`${folder}/site`).length], [1, 2])
  return summary
}

async function noDescriptors(runtime) {
  const { port } = await startServer(runtime, 128)
  const held = Array.from({ length: 400 }, () =>
    net.connect(port, '127.0.0.1').on('error', () => {}),
  )
  await sleep(1000)
  assert.doesNotMatch(await ask(port, '/big.bin'), /^20/, 'the server never ran out')
  for (const socket of held) socket.destroy()
  await firstReply(port, '/big.bin')
  return 'it refused while they were out, and served again afterwards'
}

export const CROWDS = {
  '5,000 idle or dribbling connections': idleConnections,
  'No descriptors left': noDescriptors,
  '100,000 mixed requests': mixedRequests,
}
