// A client that shares no code with Propus, so that the two cannot agree on a mistake.
import { once } from 'node:events'
import net from 'node:net'
import { Duplex } from 'node:stream'
import tls from 'node:tls'

/** Opens a TLS connection. `finished` gives all that was read, and whether close_notify ended it. */
export async function open(
  port,
  { address = '127.0.0.1', from, prelude, pieceSize = Infinity, ...options } = {},
) {
  const tcp = net.connect({ host: address, port, localAddress: from, allowHalfOpen: true })
  tcp.setNoDelay(true)
  if (prelude) tcp.write(prelude)
  // TLS never hears of the TCP end, so its own end can only mean close_notify.
  const pipe = new Duplex({
    read: () => tcp.resume(),
    async write(chunk, _, done) {
      for (let at = 0; at < chunk.length; at += pieceSize)
        await new Promise((resolve) => tcp.write(chunk.subarray(at, at + pieceSize), resolve))
      done()
    },
    final: (done) => tcp.end(() => done()),
  })
  tcp.on('data', (chunk) => pipe.push(chunk) || tcp.pause())
  const socket = tls.connect({
    socket: pipe,
    servername: 'localhost',
    rejectUnauthorized: false,
    ...options,
  })

  const chunks = []
  let session
  let facts
  socket.on('data', (chunk) => chunks.push(chunk))
  socket.on('session', (ticket) => {
    session = ticket
  })
  const finished = new Promise((resolve) => {
    const finish = (clean) => resolve({ ...parse(Buffer.concat(chunks)), clean, session, ...facts })
    const lost = () => setTimeout(finish, 100, false)
    socket.on('end', () => finish(true)).on('error', lost)
    tcp.on('end', lost).on('close', lost)
  })
  await Promise.race([
    once(socket, 'secureConnect'),
    once(tcp, 'close').then(() => Promise.reject(new Error('Closed during the handshake'))),
    once(tcp, 'end').then(() => Promise.reject(new Error('Closed during the handshake'))),
  ])
  tcp.on('error', () => {})
  facts = {
    resumed: socket.isSessionReused(),
    version: socket.getProtocol(),
    certificate: socket.getPeerCertificate(true),
  }
  return { socket, tcp, finished, chunks }
}

function parse(raw) {
  const end = raw.indexOf('\r\n')
  const header = end === -1 ? '' : raw.toString('utf8', 0, end)
  const body = raw.subarray(end + 2)
  return { raw, header, status: Number(header.slice(0, 2)), body, text: body.toString() }
}

/** Sends bytes as they are, and reads the reply. */
export async function send(port, bytes, options) {
  const { socket, tcp, finished } = await open(port, options)
  socket.write(bytes)
  return finished.finally(() => tcp.destroy())
}

export function get(port, path, options) {
  return send(port, `${path.startsWith('/') ? 'gemini://localhost' : ''}${path}\r\n`, options)
}

export function put(port, path, body, { parameters = '', ...options } = {}) {
  const line = `titan://localhost${path};size=${Buffer.byteLength(body)}${parameters}\r\n`
  return send(port, Buffer.concat([Buffer.from(line), Buffer.from(body)]), options)
}

/** For a program that cannot be told to choose its own. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

export const freePort = async () => (await freePorts(1))[0]

/** Asks for a stream, and resolves when the first line of its body has come. */
export async function listen(port, path, options) {
  const connection = await open(port, options)
  connection.socket.write(`gemini://localhost${path}\r\n`)
  const lines = () => `${Buffer.concat(connection.chunks)}`.split('\n').slice(1, -1)
  while (lines().length === 0) await once(connection.socket, 'data')
  return Object.assign(connection, { lines })
}
