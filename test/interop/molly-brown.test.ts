import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import net from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { createIdentity, request } from '../../src/client/index.ts'
import { cgi, scgi } from '../../src/gateways/index.ts'
import { App } from '../../src/index.ts'
import { makeFolder } from '../support/folders.ts'
import { startMollyBrown } from '../support/molly-brown.ts'
import { propus } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get } from '../support/raw-client.ts'
import { makeScripts, PRINTS_VARIABLES, variablesIn } from '../support/scripts.ts'
import { serving } from '../support/serving.ts'

test.runIf(has('molly-brown'))('the client talks to Molly Brown', async () => {
  const identity = await createIdentity('member')
  const big = randomBytes(3_000_000)
  const root = makeFolder({
    'dir/index.gmi': '# Molly\n',
    'private/index.gmi': 'members only',
    'big.bin': big,
  })
  const zones = `[CertificateZones]\n"^/private/" = ["${identity.fingerprint}"]`
  const url = `gemini://localhost:${await startMollyBrown(root, zones)}`
  expect((await (await request(`${url}/dir`)).gemtext()).title).toBe('Molly')
  expect((await (await request(`${url}/big.bin`)).bytes()).equals(big)).toBe(true)
  expect((await request(`${url}/none`)).status).toBe(51)
  expect((await request(`${url}/private/`)).status).toBe(60)
  expect(await (await request(`${url}/private/`, { identity })).text()).toBe('members only')
  expect(await propus(['get', `${url}/dir/`])).toMatchObject({ code: 0, stdout: '# Molly\n' })
})

function identityOf(subject) {
  const flags = '-x509 -nodes -utf8 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout -'
  const pem = execFileSync('openssl', ['req', ...flags.split(' '), '-subj', subject], {
    stdio: 'pipe',
  })
  return { cert: pem, key: pem }
}

/** An SCGI server that prints its variables as `env` does. */
async function startScgi() {
  const path = `${makeFolder()}/socket`
  const server = net.createServer((socket) => {
    let received = ''
    socket.on('data', (chunk) => {
      received += chunk
      const [, pairs] = /^\d+:(.*\0),$/s.exec(received) ?? []
      if (pairs) socket.end(`20 text/plain\r\n${pairs.replace(/(.*?)\0(.*?)\0/g, '$1=$2\n')}`)
    })
  })
  await once(server.listen(path), 'listening')
  onTestFinished(() => server.close())
  return path
}

test.runIf(has('molly-brown') && has('openssl'))(
  'in its dialect, scripts get what Molly Brown gives them',
  async () => {
    const root = makeScripts({ 'bin/env': PRINTS_VARIABLES })
    const socket = await startScgi()
    const theirs = await startMollyBrown(
      root,
      `CGIPaths = ["${root}/bin"]\n[SCGIPaths]\n"/scgi" = "${socket}"`,
    )
    const dialect = 'molly-brown'
    const { port: ours } = await serving(
      new App()
        .mount('/bin', cgi(`${root}/bin`, { dialect }))
        .mount('/scgi', scgi(socket, { dialect })),
    )
    const subjects = [
      '/CN=guest',
      '/O=No name',
      '/C=DE/ST=x/L=y/O=A, B/OU=one/OU=two/CN=Zoë "Z"/emailAddress=a@b.test/UID=zoe/DC=b',
    ]
    for (const who of [{}, ...subjects.map(identityOf)]) {
      for (const path of ['/bin/env', '/bin/env/a%20b/c/?d%20e&f', '/scgi', '/scgi/a%20b/?c']) {
        const seen = async (port) => {
          const { text } = await get(port, `gemini://localhost:${port}${path}`, who)
          return variablesIn(text.replace(`SERVER_PORT=${port}\n`, 'SERVER_PORT=own\n'))
        }
        const expected = await seen(theirs)
        expect(expected.SERVER_SOFTWARE).toBe('MOLLY_BROWN')
        expect.soft(await seen(ours), path).toEqual(expected)
      }
    }
  },
)
