// The least that a Gemini server on node:tls can do: the floor for any other on the same runtime.
import { readFileSync } from 'node:fs'
import { createServer } from 'node:tls'

const [folder, port] = process.argv.slice(2)
const read = (name) => readFileSync(`${folder}/${name}`)
const page = Buffer.concat([Buffer.from('20 text/gemini\r\n'), read('site/page.gmi')])
const options = {
  cert: read('cert.pem'),
  key: read('key.pem'),
  requestCert: true,
  rejectUnauthorized: false,
}

createServer(options, (socket) => {
  socket.on('error', () => {})
  socket.once('data', () => socket.end(page))
}).listen(port, '127.0.0.1')
