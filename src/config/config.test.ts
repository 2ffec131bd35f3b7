import { chmodSync, existsSync, readFileSync, symlinkSync } from 'node:fs'
import * as v from 'valibot'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { projectRoot, propus, startPropus } from '../../test/support/processes.ts'
import { get, put } from '../../test/support/raw-client.ts'
import { createIdentity } from '../client/index.ts'
import { parseConfig } from './file.ts'
import { configSchema } from './schema.ts'

const member = await createIdentity('member')
const CONFIG = `
listen = "127.0.0.1"
port = 1
[[host]]
name = "localhost"
aliases = ["bücher.test"]
folder = "."
lang = "de"
titan = { token = "secret" }
[[host.path]]
at = "/site/private"
identity = { fingerprints = "${member.fingerprint}" }
[[host.path]]
at = "/again"
folder = "site"
list = true
[[host.path]]
at = "/old/*rest"
redirect = "/site/*rest"
permanent = true
[[host.path]]
at = "/cgi-bin"
cgi = "cgi-bin"
[[host.path]]
at = "/"
users = "home/*/public"
[[host]]
name = "*.b.test"
app = "app/app.ts"
rate-limit = { limit = 1, window = 60 }
`

test('one file gives hosts their folders, apps, scripts, redirects and zones', async () => {
  const folder = makeFolder({
    'propus.toml': Buffer.from(`\uFEFF${CONFIG.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'site/a.gmi': 'a',
    'site/private.gmi': 'secret',
    'site/private/index.gmi': 'secret',
    'cgi-bin/hi': '#!/bin/sh\necho 10 Hi',
    'home/ada/public/index.gmi': 'ada',
    'home/eve/': '',
    'app/app.ts': "import { App } from 'propus'\nexport default new App().get('/', (c) => c.host)",
  })
  chmodSync(`${folder}/cgi-bin/hi`, 0o755)
  symlinkSync('private', `${folder}/site/link`)
  symlinkSync('../../site', `${folder}/home/eve/public`)
  const { port } = await startPropus(['--config', `${folder}/propus.toml`])

  const headers = {
    'gemini://bücher.test/site/a': '20 text/gemini; lang=de',
    '/again/': '20 text/gemini; lang=de',
    '/old/a?q': '31 /site/a?q',
    '/cgi-bin/hi': '10 Hi',
    '/~ada': '31 /~ada/',
    '/~ada/': '20',
    '/~eve/a': '51',
    '/propus.toml': '51',
    'gemini://x.b.test/': '20',
    'gemini://y.b.test/': '44',
    'gemini://c.test/': '53',
  }
  for (const [url, header] of Object.entries(headers))
    expect((await get(port, url)).header, url).toMatch(header)

  const zoned = [
    '/site/private/',
    '/site/private.gmi',
    '/site/link/',
    '/again/private/index',
    'titan://localhost/site/link;edit',
  ]
  for (const url of zoned) {
    expect([(await get(port, url)).status, (await get(port, url, member)).text], url).toEqual([
      60,
      'secret',
    ])
  }
  const upload = async (path, token) =>
    (await put(port, path, 'new', { parameters: `;token=${token}` })).status
  expect(await upload('/new', 'wrong')).toBe(50)
  expect(await upload('/new', 'secret')).toBe(30)
  for (const path of ['/propus.toml', '/cgi-bin/new', '/app/app.ts'])
    expect(await upload(path, 'secret')).toBe(50)

  const nameFor = async (servername) =>
    (await get(port, '/', { servername })).certificate.subject.CN
  expect([await nameFor('xn--bcher-kva.test'), await nameFor('x.b.test')]).toEqual([
    'localhost',
    '*.b.test',
  ])
})

test('zones and upload guards follow the file, whatever path leads to it', async () => {
  const cwd = makeFolder({
    'site/private/a.gmi': '',
    'site/admin/a.gmi': '',
    'site/ca.pem': member.cert,
    'home/ada/private/a.gmi': '',
    'bin/admin': '#!/bin/sh\necho 10 Hi',
    'propus.toml': `[[host]]
      name = "localhost"
      folder = "site"
      titan.public = true
      path = [
        { at = "/private", identity.ca = "site/ca.pem" },
        { at = "/cv", folder = "site/private/a.gmi" },
        { at = "/", users = "home/*" },
        { at = "/~ada/private", identity = true },
        { at = "/homes", folder = "home" },
        { at = "/bin", cgi = "bin" },
        { at = "/bin/admin", identity = true },
        { at = "/again", cgi = "bin" },
        { at = "/office", folder = "site/admin", titan.token = "secret" },
      ]`,
  })
  chmodSync(`${cwd}/bin/admin`, 0o755)
  const { port } = await startPropus(['--listen', '127.0.0.1'], { cwd })
  for (const path of ['/cv', '/homes/ada/private/a', '/again/admin'])
    expect((await get(port, path)).status, path).toBe(60)
  for (const [path, status] of [
    ['/admin/a', 50],
    ['/ca.pem', 50],
    ['/new', 30],
  ]) {
    expect((await put(port, path, 'a')).status, path).toBe(status)
  }
})

test('gone and redirect hold under each name of a page, and in its gemlog', async () => {
  const cwd = makeFolder({
    'site/old.gmi': 'old',
    'site/moved.gmi': 'moved',
    'site/log/2024-01-01-kept.gmi': '',
    'site/log/2024-01-02-gone.gmi': '',
    'propus.toml': `[[host]]
      name = "localhost"
      folder = "site"
      titan.public = true
      path = [
        { at = "/old.gmi", gone = true },
        { at = "/moved.gmi", redirect = "/log/" },
        { at = "/log/2024-01-02-gone", gone = true },
      ]`,
  })
  const server = await startPropus(['--listen', '127.0.0.1', '--web', '0'], { cwd })
  const { port } = server
  const web = server.stdout.match(/Web +(\S+)\//)[1]
  for (const [path, status, http] of [
    ['/old', 52, 410],
    ['/moved', 30, 302],
  ]) {
    for (const name of [path, `${path}.gmi`]) {
      const reads = [await get(port, name), await get(port, `titan://localhost${name};edit`)]
      const others = [await put(port, name, 'new'), await fetch(web + name, { redirect: 'manual' })]
      expect(
        [...reads, ...others].map((answer) => answer.status),
        name,
      ).toEqual([status, status, 50, http])
    }
  }
  for (const path of ['/log/', '/log/atom.xml']) {
    expect(new Set((await get(port, path)).text.match(/kept|gone/g))).toEqual(new Set(['kept']))
  }
  expect(server.stderr).toBe('')
})

test('propus.toml is found by itself, and flags override it', async () => {
  const cwd = makeFolder({
    'propus.toml': '[[host]]\nname = "localhost"\nfolder = "."\nlang = "de"',
    'a.gmi': '',
  })
  const { port } = await startPropus(
    ['--lang', 'fr', '--list', '--listen', '127.0.0.1', '--hostname', 'b.test'],
    { cwd },
  )
  expect((await get(port, 'gemini://b.test/')).header).toBe('20 text/gemini; lang=fr')
})

const HOST = '[[host]]\nname = "a.test"\nfolder = "."\n'

test.each([
  ['prot = 1', 'prot is not a known key. Did you mean "port"?'],
  ['data_dir = "a"', 'Did you mean "data-dir"?'],
  ['port = "1965"', 'port must be a whole number from 0 to 65535'],
  ['port = ', 'c.toml:1: '],
  ['[host]\nname = "a"', '[[double brackets]]'],
  ['', 'has no [[host]]'],
  ['[[host]]\nfolder = "."', 'host[1]: it needs a name'],
  ['[[host]]\nname = "a"', 'serves nothing'],
  [HOST + HOST, 'host[2]: The host "a.test" is already named by'],
  [
    `${HOST}[[host.path]]\nat = "/a"\nidentity = { fingerprint = "a" }`,
    'host[1].path[1].identity.fingerprint is not a known key. Did you mean "fingerprints"?',
  ],
  [`${HOST}[[host.path]]\nat = "/a"\nfolder = "none"`, 'host[1].path[1]: Cannot serve'],
  [`${HOST}[[host.path]]\nat = "/a"\ngone = true\ntitan = true`, '"titan" goes only with'],
  [`${HOST}cgi = "."`, 'both "folder" and "cgi"'],
  [`${HOST}cert = "c.toml"\nkey = "c.toml"`, 'no valid certificate'],
  [`tls.groups = "none"\n${HOST}`, 'Cannot set up TLS'],
  [`store = "mysql://a"\n${HOST}`, 'A store is'],
  [`listen = "192.0.2.1"\n${HOST}`, '192.0.2.1'],
  [`data-dir = "c.toml/data"\n${HOST}`, 'Cannot write to the data folder'],
  [`${HOST}user = "a"`, 'host[1].user goes at the top of the file'],
  [`${HOST}cgi-glob = "/elsewhere/*"`, 'is not within'],
  [`user = "nobody"\n${HOST}`, 'user needs a data-dir'],
  [`user = "no-such"\ndata-dir = "d"\n${HOST}`, 'there is no such user'],
  [`${HOST}cgi-glob = "*.cgi"\ntitan = true`, 'do not go together'],
  [`${HOST}[[host.path]]\nat = "/a"\nstatus = 30`, 'host[1].path[1]: '],
  [
    `${HOST}[[host.path]]\nat = "/a"\nproxy = "gemini://localhost"\nclient-key = "k"`,
    'needs a "client-cert"',
  ],
])('check --config of %j says %j', async (text, message) => {
  const { code, stderr } = await propus(['check', '--config', 'c.toml'], {
    cwd: makeFolder({ 'c.toml': text }),
  })
  expect([code, stderr]).toEqual([1, expect.stringContaining(message)])
})

test('check --config names a type that is given for a path', async () => {
  const cwd = makeFolder({ 'c.toml': `${HOST}types = { "a/b" = "text/plain" }` })
  expect(await propus(['check', '--config', 'c.toml'], { cwd })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('"a/b" has no effect'),
  })
})

test('check --config passes a good file, and makes nothing', async () => {
  const cwd = makeFolder({ 'c.toml': `data-dir = "data"\n${HOST}titan = true` })
  expect(await propus(['check', '--config', 'c.toml'], { cwd })).toMatchObject({
    code: 0,
    stderr: '',
  })
  expect(existsSync(`${cwd}/data`)).toBe(false)
})

function keysOf(schema) {
  if (v.isOfType('lazy', schema)) return keysOf(schema.getter({}))
  const inner = schema.wrapped ?? schema.item
  return inner
    ? keysOf(inner)
    : Object.entries(schema.entries ?? {}).flatMap(([key, value]) => [key, ...keysOf(value)])
}

test('the reference names every key, and the configs in the docs are valid', () => {
  const read = (page) => readFileSync(`${projectRoot}docs/${page}.md`, 'utf8')
  const keys = keysOf(configSchema('.'))
  expect(keys).toContain('max-size')
  expect(keys.filter((key) => !new RegExp(`[\`.[]${key}[\`\\].]`).test(read('config')))).toEqual([])
  for (const [, text] of ['config', 'deployment', 'moving-servers']
    .map(read)
    .join()
    .matchAll(/```toml\n(.*?)```/gs)) {
    expect(() => parseConfig({ file: 'docs.toml', text })).not.toThrow()
  }
})

test('a redirect of a page that has no file is in order', async () => {
  const config =
    '[[host]]\nname = "a.test"\nfolder = "site"\n[[host.path]]\nat = "/old/a"\nredirect = "/new"'
  const cwd = makeFolder({ 'propus.toml': config, 'site/': '' })
  expect(await propus(['check', '--config', 'propus.toml'], { cwd })).toMatchObject({ code: 0 })
})
