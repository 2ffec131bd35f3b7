// 2,000 open readers of one topic: the time from asking to publish until the last has the message.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  ask,
  connect,
  firstReply,
  freePort,
  fromRoot,
  launch,
  median,
  printTable,
  redisUrl,
  scratchFolder,
} from './harness.mjs'

const READERS = 2000

const APP = `import { App } from 'propus'
  export default new App()
    .get('/say', (c) => c.publish('room', c.input).then(() => 'said'))
    .get('/listen', async function* (c) {
      const lines = c.subscribe('room')
      yield 'in\\n'
      for await (const line of lines) yield line + '\\n'
    })`

async function startServer(flags) {
  const port = await freePort()
  const cwd = scratchFolder({ 'app.ts': APP })
  const own = ['app.ts', '--quiet', '-p', port, '--data-dir', 'data', ...flags]
  const child = launch([process.execPath, fromRoot('dist/cli/main.js'), ...own], { cwd })
  await firstReply(port, '/say?hello')
  return { port, child }
}

function heard(socket, text) {
  return new Promise((resolve) => {
    const onData = (chunk) => chunk.includes(text) && resolve(socket.off('data', onData))
    socket.on('data', onData)
  })
}

async function measure(servers, rounds) {
  const readers = []
  while (readers.length < READERS) {
    const batch = Array.from({ length: 100 }, (_, at) => {
      // One address may have only a thousand connections.
      const socket = connect(servers[at % servers.length].port, {
        localAddress: `127.0.0.${2 + at}`,
      })
      socket.write('gemini://localhost/listen\r\n')
      return heard(socket, 'in\n')
    })
    readers.push(...(await Promise.all(batch)))
  }
  const times = []
  for (let round = 0; round < rounds; round++) {
    await sleep(100)
    const all = Promise.all(readers.map((socket) => heard(socket, `line${round}\n`)))
    const start = performance.now()
    ask(servers[0].port, `/say?line${round}`)
    await all
    times.push(performance.now() - start)
  }
  const start = performance.now()
  await Promise.all(servers.map(({ child }) => child.kill('SIGTERM') && once(child, 'exit')))
  return [median(times), Math.max(...times), performance.now() - start].map((ms) => ms.toFixed(0))
}

export async function benchMessages({ rounds }) {
  const store = ['--store', await redisUrl()]
  printTable(
    ['2,000 readers on', 'ms until the last has a message', 'Slowest round', 'ms to stop'],
    [
      ['One process', ...(await measure([await startServer([])], rounds))],
      ['Two workers', ...(await measure([await startServer(['--workers', '2'])], rounds))],
      [
        'Two servers and Redis',
        ...(await measure([await startServer(store), await startServer(store)], rounds)),
      ],
    ],
  )
}
