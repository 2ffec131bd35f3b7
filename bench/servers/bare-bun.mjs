// The least that a server on Bun can do: ask for a client certificate, and send a fixed reply.
import { readFileSync } from 'node:fs'

const [folder, port] = process.argv.slice(2)
const read = (name) => readFileSync(`${folder}/${name}`)
const replyOf = (type, name) => Buffer.concat([Buffer.from(`20 ${type}\r\n`), read(`site/${name}`)])
const page = replyOf('text/gemini', 'page.gmi')
const file = replyOf('application/octet-stream', 'big.bin')

function send(socket, bytes) {
  const taken = socket.write(bytes)
  socket.data = taken < bytes.length ? bytes.subarray(Math.max(taken, 0)) : undefined
  if (!socket.data) socket.shutdown()
}

Bun.listen({
  hostname: '127.0.0.1',
  port: Number(port),
  allowHalfOpen: true,
  tls: {
    cert: read('cert.pem'),
    key: read('key.pem'),
    requestCert: true,
    rejectUnauthorized: false,
  },
  socket: {
    handshake: (socket) => void socket.getPeerX509Certificate()?.fingerprint256,
    data: (socket, request) => send(socket, request.includes('/big.bin') ? file : page),
    drain: (socket) => socket.data && send(socket, socket.data),
    end: (socket) => socket.close(),
  },
})
