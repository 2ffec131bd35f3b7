import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Server } from 'node:net'

const library = createRequire(new URL('../../tools/', import.meta.url))('gemini-server')
const [folder, port] = process.argv.slice(2)
const text = readFileSync(`${folder}/site/page.gmi`, 'utf8').replace('# Post 7\n', '')

// It has no setting for its address.
const { listen } = Server.prototype
Server.prototype.listen = function () {
  return listen.call(this, port, '127.0.0.1')
}

const app = library.default({
  cert: readFileSync(`${folder}/cert.pem`),
  key: readFileSync(`${folder}/key.pem`),
})
const pass = (_request, _response, next) => next()
const sendFile = (name) => (_request, response) => response.file(`${folder}/site/${name}`)
app.on('/posts/:id', pass, pass, pass, pass, pass, (request, response) => {
  response.data(`# Post ${request.params.id}\n${text}`, 'text/gemini')
})
app.on('/page.gmi', sendFile('page.gmi'))
app.on('/big.bin', sendFile('big.bin'))
app.on('/private/page.gmi', library.default.requireCert, sendFile('page.gmi'))
app.listen(port)
