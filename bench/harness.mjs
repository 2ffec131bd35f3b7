// What the benchmarks and the soak test share. They read /proc, so they need Linux.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import tls from 'node:tls'
import { fileURLToPath } from 'node:url'

export const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url))

export const EXECUTABLE = fromRoot(`release/propus-linux-${process.arch}`)

export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at))

/** Gives a function that calls `make` the first time, and gives the same result ever after. */
export function lazy(make) {
  let made
  return () => (made ??= make())
}

const cleanUps = []
process.on('exit', () => {
  for (const cleanUp of cleanUps.reverse()) cleanUp()
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

/** `files` maps names to contents. It may be an iterable of pairs, so that a large site is never in memory. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'propus-bench-'))
  // Node's own rmSync overflows the stack in a very deep folder.
  cleanUps.push(() => spawnSync('rm', ['-rf', folder]))
  for (const [name, contents] of Symbol.iterator in files ? files : Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), contents, { mode: 0o600 })
  }
  return folder
}

/** Compiles a C program of this folder, and gives its path. */
export function compile(name, ...flags) {
  const program = join(scratchFolder(), name)
  execFileSync('cc', ['-O2', '-o', program, fromRoot(`bench/${name}.c`), ...flags])
  return program
}

/** Starts a process that ends, at the latest, when this one does. */
export function launch([command, ...args], options) {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'inherit'], ...options })
  cleanUps.push(() => child.kill('SIGKILL'))
  return child
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

const plainContext = tls.createSecureContext()

export function connect(port, options) {
  const settings = {
    host: '127.0.0.1',
    port,
    rejectUnauthorized: false,
    secureContext: plainContext,
  }
  return tls.connect({ ...settings, ...options }).on('error', () => {})
}

/** Gives all that comes back, which is nothing if the connection fails. */
export function bytesOn(socket, bytes) {
  socket.setTimeout(30_000, () => socket.destroy())
  const chunks = []
  socket.on('data', (chunk) => chunks.push(chunk)).write(bytes)
  return new Promise((resolve) => socket.on('close', () => resolve(Buffer.concat(chunks))))
}

export const replyOn = async (socket, bytes) => (await bytesOn(socket, bytes)).toString()

export const exchange = (port, bytes, options) => replyOn(connect(port, options), bytes)

export const ask = (port, path, options) =>
  exchange(port, `gemini://localhost:${port}${path}\r\n`, options)

/** Sends some bytes, and resets the connection when `ready` says so. */
export async function resetAfter(port, bytes, ready) {
  const tcp = net.connect(port, '127.0.0.1').on('error', () => {})
  await once(tcp, 'connect')
  const socket = connect(port, { socket: tcp })
  await ready(socket, new Promise((written) => socket.write(bytes, written)))
  tcp.resetAndDestroy()
  socket.destroy()
}

export async function firstReply(port, path) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(1)) {
    // A plain connection first, as it is much cheaper to have refused.
    const probe = net.connect(port, '127.0.0.1')
    const isUp = await once(probe, 'connect').then(
      () => probe.destroy(),
      () => false,
    )
    if (isUp && (await ask(port, path)).startsWith('20 ')) return
  }
  throw new Error(`Nothing answers on port ${port}`)
}

const cpuTime = lazy(() => compile('cpu-time'))

/** User and system time of all a process's threads, including those that have ended. */
export const cpuMicroseconds = (pid) => Number(execFileSync(cpuTime(), [pid]))

/** The share of one core that a process takes over the next `ms`. */
export async function cpuPercent(pid, ms) {
  const before = cpuMicroseconds(pid)
  await sleep(ms)
  return (cpuMicroseconds(pid) - before) / ms / 10
}

export function peakMemoryMb(pid) {
  return Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmHWM:\s+(\d+)/)[1]) / 1024
}

/** What is the process's alone, without the program's own pages, which the kernel shares and can drop. */
export function privateMemoryMb(pid) {
  return Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(/RssAnon:\s+(\d+)/)[1]) / 1024
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export function printTable(head, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`
  console.log([line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line), ''].join('\n'))
}

/** Starts a Redis that keeps nothing. */
export async function redisUrl() {
  const port = await freePort()
  launch([
    'redis-server',
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--dir',
    scratchFolder(),
  ])
  await sleep(300)
  return `redis://127.0.0.1:${port}`
}
