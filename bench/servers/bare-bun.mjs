// The least that a server on Bun can do: ask for a client certificate, and send a fixed reply.
import { readFileSync } from 'node:fs'

const [folder, port] = process.argv.slice(2)
const read = (name) => readFileSync(`${folder}/${name}`)
const reply = Buffer.concat([Buffer.from('20 text/gemini\r\n'), read('site/page.gmi')])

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
    data(socket) {
      socket.write(reply)
      socket.shutdown()
    },
    end: (socket) => socket.close(),
  },
})
