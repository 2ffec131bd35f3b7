import { createHash, X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import net from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { get, put } from '../../../test/support/raw-client.ts'
import { makeScripts, PRINTS_VARIABLES, variablesIn } from '../../../test/support/scripts.ts'
import { serving } from '../../../test/support/serving.ts'
import { createIdentity } from '../../client/index.ts'
import { App } from '../../index.ts'
import { requireIdentity } from '../../middleware/index.ts'
import { assertPage, assertStatus, visitor } from '../../testing/index.ts'
import { decodeRecords, encodeRecords, RECORD } from '../fastcgi-records.ts'
import { cgi, fastcgi } from '../index.ts'
import { variablesFor } from '../variables.ts'
import { gmCapsuleName, goName, openSslName } from './names.ts'

const identity = await createIdentity('guest')
const x509 = new X509Certificate(identity.cert)
const folder = makeScripts({ env: PRINTS_VARIABLES })
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}Z$/)
const TLS = { TLS_VERSION: 'TLSv1.3', TLS_CIPHER: 'TLS_AES_128_GCM_SHA256' }
const PATH = '/bin/env/a%20b/?c%20d'

/** All that each gives: to anyone, and besides with an identity. */
const GIVEN = {
  'molly-brown': [
    {
      PATH_INFO: 'a b',
      REMOTE_ADDR: '127.0.0.1',
      REQUEST_METHOD: '',
      SCRIPT_PATH: `${folder}/env`,
      SERVER_SOFTWARE: 'MOLLY_BROWN',
    },
    {
      AUTH_TYPE: 'Certificate',
      TLS_CLIENT_HASH: identity.fingerprint,
      TLS_CLIENT_ISSUER: 'CN=guest',
      TLS_CLIENT_ISSUER_CN: 'guest',
      TLS_CLIENT_SUBJECT: 'CN=guest',
      TLS_CLIENT_SUBJECT_CN: 'guest',
    },
  ],
  gmid: [
    {
      AUTH_TYPE: '',
      GEMINI_SEARCH_STRING: 'c d',
      GEMINI_URL_PATH: 'bin/env/a b/',
      PATH_INFO: '/a b/',
      PATH_TRANSLATED: `${folder}/a b/`,
      REMOTE_ADDR: '127.0.0.1',
      REMOTE_HOST: '127.0.0.1',
      REQUEST_METHOD: 'GET',
      SCRIPT_NAME: '/bin/env',
      SERVER_SOFTWARE: 'gmid/2',
    },
    {
      ...TLS,
      AUTH_TYPE: 'CERTIFICATE',
      REMOTE_USER: '/CN=guest',
      TLS_CIPHER_STRENGTH: '128',
      TLS_CLIENT_HASH: `SHA256:${identity.fingerprint}`,
      TLS_CLIENT_ISSUER: '/CN=guest',
      TLS_CLIENT_NOT_AFTER: TIME,
      TLS_CLIENT_NOT_BEFORE: TIME,
    },
  ],
  jetforce: [
    {
      ...TLS,
      GEMINI_URL: `gemini://localhost${PATH}`,
      HOSTNAME: 'localhost',
      PATH_INFO: '/a b/',
      REMOTE_ADDR: '127.0.0.1',
      REMOTE_HOST: '127.0.0.1',
      SCRIPT_NAME: '/bin/env',
      SERVER_SOFTWARE: 'jetforce/1',
    },
    {
      AUTH_TYPE: 'CERTIFICATE',
      REMOTE_USER: 'guest',
      TLS_CLIENT_AUTHORISED: '0',
      TLS_CLIENT_HASH: `SHA256:${identity.fingerprint.toUpperCase()}`,
      TLS_CLIENT_HASH_B64: expect.stringMatching(/^[\w-]{43}=$/),
      TLS_CLIENT_NOT_AFTER: TIME,
      TLS_CLIENT_NOT_BEFORE: TIME,
      TLS_CLIENT_SERIAL_NUMBER: `${BigInt(`0x${x509.serialNumber}`)}`,
    },
  ],
  gmcapsule: [
    {
      AUTH_TYPE: '',
      CONTENT_LENGTH: '0',
      GEMINI_URL: `gemini://localhost${PATH}`,
      GEMINI_URL_PATH: '/bin/env/a%20b/',
      PATH_INFO: '/a b/',
      REMOTE_ADDR: expect.stringMatching(/^127\.0\.0\.1:[1-9]\d+$/),
      REMOTE_USER: '',
      SCRIPT_NAME: '/bin/env',
      SERVER_SOFTWARE: 'GmCapsule/0',
    },
    {
      AUTH_TYPE: 'Certificate',
      REMOTE_IDENT: `${identity.fingerprint};${createHash('sha256')
        .update(x509.publicKey.export({ type: 'spki', format: 'der' }))
        .digest('hex')}`,
      REMOTE_USER: 'guest',
      TLS_CLIENT_HASH: identity.fingerprint,
      TLS_CLIENT_ISSUER: '/CN=guest',
      TLS_CLIENT_SUBJECT: '/CN=guest',
    },
  ],
}

test.each(Object.entries(GIVEN))(
  'a script gets what %s gives, and nothing else',
  async (dialect, [toAnyone, withIdentity]) => {
    const { port } = await serving(new App().mount('/bin', cgi(folder, { dialect })))
    const seen = async (who) =>
      variablesIn((await get(port, PATH, { ...who, ciphers: TLS.TLS_CIPHER })).text)
    const usual = {
      GATEWAY_INTERFACE: 'CGI/1.1',
      QUERY_STRING: 'c%20d',
      SERVER_NAME: 'localhost',
      SERVER_PORT: expect.stringMatching(/^\d+$/),
      SERVER_PROTOCOL: 'GEMINI',
      ...toAnyone,
    }
    expect(await seen()).toEqual(usual)
    expect(await seen(identity)).toEqual({ ...usual, ...withIdentity })
  },
)

test.each(Object.keys(GIVEN))('with %s, a script is told of an upload', async (dialect) => {
  const { port } = await serving(new App().mount('/bin', cgi(folder, { dialect, titan: true })))
  const { text } = await put(port, '/bin/env', 'four', { parameters: ';mime=text/x;token=t' })
  expect(variablesIn(text)).toMatchObject({
    CONTENT_LENGTH: '4',
    CONTENT_TYPE: 'text/x',
    TITAN_TOKEN: 't',
    ...(dialect === 'gmcapsule' && {
      TITAN_URL: 'titan://localhost/bin/env',
      TITAN_URL_PATH: '/bin/env',
    }),
  })
})

test('for jetforce, an identity is authorised once a guard has found its authority', async () => {
  const behind = (guard) =>
    visitor(new App().mount('/', guard, cgi(folder, { dialect: 'jetforce' })), { identity }).get(
      '/env',
    )
  assertPage(await behind(requireIdentity({ ca: identity.cert })), 'TLS_CLIENT_AUTHORISED=1')
  assertPage(await behind(requireIdentity()), 'TLS_CLIENT_AUTHORISED=0')
})

test('for gmid, each FastCGI record has one parameter, with lengths of four bytes', async () => {
  const records = []
  const backend = net.createServer(async (socket) => {
    for await (const { type, content } of decodeRecords(socket)) {
      if (type === RECORD.params && content.length > 0) records.push(content)
      if (type !== RECORD.stdin) continue
      socket.write(encodeRecords(RECORD.stdout, Buffer.from('20 text/plain\r\n')))
      socket.end(encodeRecords(RECORD.end, Buffer.alloc(8)))
    }
  })
  await once(backend.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => backend.close())
  const gateway = fastcgi(`127.0.0.1:${backend.address().port}`, { dialect: 'gmid' })
  assertPage(await visitor(new App().mount('/', gateway)).get('/a'))
  expect(records.map((record) => `${record.subarray(8)}`)).toContain('GEMINI_URL_PATHa')
  for (const record of records) {
    const lengths = [0, 4].map((at) => record.readUInt32BE(at) - 2 ** 31)
    expect(record.length).toBe(8 + lengths[0] + lengths[1])
  }
})

test.each([
  [{}, { SCRIPT_NAME: '', PATH_INFO: '/x/a' }],
  [{ SCRIPT_NAME: '/x' }, { SCRIPT_NAME: '/x', PATH_INFO: '/a' }],
])('for gmid, a server with the parameters %j gets %j', async (env, expected) => {
  const variablesOf = variablesFor({ dialect: 'gmid', env })
  const app = new App().get('*', (c) =>
    JSON.stringify(variablesOf(c, { name: '/x', pathInfo: '/a' })),
  )
  expect(JSON.parse(await (await visitor(app).get('/x/a')).text())).toMatchObject(expected)
})

test('output with no header is a page for GmCapsule alone', async () => {
  const bare = makeScripts({
    text: '#!/bin/sh\necho hello',
    bytes: "#!/bin/sh\nprintf '\\377\\1\\200'",
  })
  const guest = visitor(
    new App().mount('/own', cgi(bare)).mount('/', cgi(bare, { dialect: 'gmcapsule' })),
  )
  expect(`${(await guest.get('/text')).raw}`).toBe('20 text/plain; charset=utf-8\r\nhello\n')
  assertStatus(await guest.get('/bytes'), 20, 'application/octet-stream')
  assertStatus(await guest.get('/own/text'), 42)
})

test('an unknown dialect is refused, and the others are named', () => {
  expect(() => cgi(folder, { dialect: 'agate' })).toThrow('molly-brown, gmid, jetforce, gmcapsule')
})

test('each spells a name in its own way', () => {
  const printed = 'C=DE\nO=A\\, B\nOU=x\nOU=y\nCN=Zoë\nemailAddress=a@b'
  expect(goName(printed)).toBe('CN=Zoë,OU=x+OU=y,O=A\\, B,C=DE,1.2.840.113549.1.9.1=#0c03614062')
  expect(openSslName(printed)).toBe('/C=DE/O=A, B/OU=x/OU=y/CN=Zo\\xC3\\xAB/emailAddress=a@b')
  expect(gmCapsuleName(printed)).toBe('/C=DE/O=A, B/OU=y/CN=Zoë/emailAddress=a@b')
})

test("in GmCapsule's dialect alone, an executable index.gmi answers for its folder", async () => {
  const script = '#!/bin/sh\necho "10 $(basename "$PWD") $SCRIPT_NAME $PATH_INFO"'
  const root = makeScripts({
    'top/index.gmi': script,
    'top/a/index.gmi': script,
    'top/a/own': script,
    'top/a/plain/index.gmi': 'not executable',
  })
  const app = new App()
    .mount('/bin', cgi(`${root}/top`, { dialect: 'gmcapsule' }))
    .mount('/other', cgi(`${root}/top`))
  const expected = {
    '/bin/': 'top /bin /',
    '/bin/a': 'a /bin/a',
    '/bin/a/b/c': 'a /bin/a /b/c',
    '/bin/a/own/b': 'a /bin/a/own /b',
    '/bin/a/plain/': 'Not found',
    '/bin/nothing': 'Not found',
    '/other/a/': 'Not found',
  }
  for (const [path, meta] of Object.entries(expected))
    expect((await app.request(path)).meta.trim(), path).toBe(meta)
})
