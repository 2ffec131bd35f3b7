// The keys that stand in for other servers' directives.
import { once } from 'node:events'
import { appendFileSync, chmodSync, readFileSync, symlinkSync, utimesSync } from 'node:fs'
import net from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { propus, startPropus } from '../../test/support/processes.ts'
import { freePort, get, put } from '../../test/support/raw-client.ts'
import { makeScripts } from '../../test/support/scripts.ts'
import { createIdentity } from '../client/index.ts'
import { double } from '../testing/index.ts'

const SCRIPT = '#!/bin/sh\necho "10 ran $SCRIPT_NAME $PATH_INFO"'

function capsule(files, host, server = '') {
  const config = `listen = "127.0.0.1"\n${server}\n[[host]]\nname = "localhost"\n${host}`
  return makeScripts({ ...files, 'propus.toml': config })
}

async function expectHeaders(port, expected) {
  const found = {}
  for (const path of Object.keys(expected)) found[path] = (await get(port, path)).header
  expect(found).toEqual(expected)
}

test('cgi-glob runs what matches and is executable, and never shows its source', async () => {
  const cwd = capsule(
    {
      'site/a.cgi': SCRIPT,
      'site/plain.cgi': 'not executable',
      'site/tool.sh': SCRIPT,
      'site/zone/b.cgi': SCRIPT,
      'home/ada/public/cgi-bin/page.gmi': SCRIPT,
      'home/ada/public/a.cgi': SCRIPT,
      'home/eve/public/cgi-bin/': '',
    },
    `folder = "site"
    cgi-glob = "*.cgi"
    list = true
    path = [
      { at = "/zone", identity = true },
      { at = "/", users = "home/*/public", cgi-glob = "cgi-bin/*" },
    ]`,
  )
  symlinkSync('a.cgi', `${cwd}/site/source.txt`)
  symlinkSync('/usr/bin/env', `${cwd}/home/eve/public/cgi-bin/env`)
  const { port } = await startPropus([], { cwd })
  await expectHeaders(port, {
    '/a.cgi/more': '10 ran /a.cgi /more',
    '/source.txt': '51 Not found',
    '/zone/b.cgi': expect.stringMatching(/^60/),
    '/~ada/cgi-bin/page.gmi': '10 ran /~ada/cgi-bin/page.gmi',
    '/~ada/cgi-bin/page': '51 Not found',
    '/~eve/cgi-bin/env': '51 Not found',
  })
  expect((await get(port, '/plain.cgi')).text).toBe('not executable')
  for (const path of ['/tool.sh', '/~ada/a.cgi']) expect((await get(port, path)).text).toBe(SCRIPT)
})

test('a script of cgi-glob is neither sent nor written by another path to its folder', async () => {
  const cwd = capsule(
    {
      'site/bin/a.cgi': SCRIPT,
      'site/bin/b.gmi': `${SCRIPT}\n# Secret`,
      'site/all/b.gmi': `${SCRIPT}\n# Secret`,
      'home/ada/a.cgi': SCRIPT,
    },
    `folder = "site"
    list = "headings"
    search = true
    titan.public = true
    path = [
      { at = "/run", folder = "site/bin", cgi-glob = ["*.cgi", "*.gmi"] },
      { at = "/all-run", cgi = "site/all" },
      { at = "/all-shown", folder = "site/all" },
      { at = "/", users = "home/*", cgi-glob = "*.cgi" },
      { at = "/homes", folder = "home" },
    ]`,
  )
  const { port } = await startPropus([], { cwd })
  await expectHeaders(port, {
    '/run/a.cgi': '10 ran /run/a.cgi',
    '/bin/a.cgi': '51 Not found',
    '/homes/ada/a.cgi': '51 Not found',
  })
  for (const path of ['/bin/', '/all-shown/', '/search?secret'])
    expect((await get(port, path)).text, path).not.toContain('b.gmi')
  for (const path of ['/bin/a.cgi', '/bin/new.cgi'])
    expect((await put(port, path, 'a')).status).toBe(50)
})

test.each(['bin', 'bin/', './bin/*', 'b?n/**', 'WHOLE/site/*'])(
  'the cgi-glob %s covers its folder',
  async (glob) => {
    const cwd = capsule({ 'site/bin/in/a': SCRIPT, 'site/bin/a.txt': 'plain' }, 'folder = "site"')
    appendFileSync(`${cwd}/propus.toml`, `\ncgi-glob = "${glob.replace('WHOLE', cwd)}"`)
    const { port } = await startPropus([], { cwd })
    await expectHeaders(port, { '/bin/in/a': '10 ran /bin/in/a', '/bin/a.txt': '20 text/plain' })
  },
)

test('with world-readable, a script that others may not read is not run', async () => {
  const cwd = capsule(
    { 'site/a.cgi': SCRIPT, 'bin/a': SCRIPT, 'bin/b': SCRIPT },
    'folder = "site"\ncgi-glob = "*.cgi"\nworld-readable = true\npath = [{ at = "/bin", cgi = "bin" }]',
  )
  for (const name of ['site/a.cgi', 'bin/a']) chmodSync(`${cwd}/${name}`, 0o750)
  const { port } = await startPropus([], { cwd })
  await expectHeaders(port, {
    '/a.cgi': '51 Not found',
    '/bin/a': '51 Not found',
    '/bin/b': '10 ran /bin/b',
  })
})

test('world-readable withholds what others may not read, from every reader', async () => {
  const cwd = capsule(
    {
      'site/2024-01-01-open.gmi': '# Open\nword',
      'site/2024-01-02-own.gmi': '# Secret\nword',
      'site/shut/a.gmi': '# Secret\nword',
    },
    'folder = "site"\nworld-readable = true\nlist = true\nsearch = true\ntitan.public = true',
  )
  chmodSync(`${cwd}/site/2024-01-02-own.gmi`, 0o640)
  chmodSync(`${cwd}/site/shut`, 0o750)
  symlinkSync('shut/a.gmi', `${cwd}/site/link.gmi`)
  const { port } = await startPropus([], { cwd })
  for (const path of ['/2024-01-02-own', '/shut/a.gmi', '/shut/', '/link'])
    expect((await get(port, path)).status, path).toBe(51)
  for (const path of ['/', '/atom.xml', '/search?word']) {
    const { text } = await get(port, path)
    expect(text, path).toContain('Open')
    expect(text, path).not.toMatch(/Secret|own|shut|link\.gmi/)
  }
  expect((await put(port, '/2024-01-02-own.gmi', 'new')).status).toBe(50)

  chmodSync(`${cwd}/site/2024-01-01-open.gmi`, 0o600)
  await expect.poll(async () => (await get(port, '/2024-01-01-open')).status).toBe(51)
  await expect.poll(async () => (await get(port, '/')).text, { timeout: 5000 }).not.toMatch('Open')
})

test('with world-readable, an upload can be read whatever the umask', async () => {
  const cwd = capsule(
    { 'site/': '' },
    'folder = "site"\nworld-readable = true\ntitan.public = true',
  )
  const usual = process.umask(0o027)
  const starting = startPropus([], { cwd })
  process.umask(usual)
  const { port } = await starting
  expect((await put(port, '/new/deep/page.gmi', 'new')).status).toBe(30)
  expect((await get(port, '/new/deep/page.gmi')).text).toBe('new')
})

test('a listing can be by time and have a header, and a folder can ask for one', async () => {
  const cwd = capsule(
    {
      'files/a.txt': '',
      'files/b.txt': '',
      'files/c.txt': '',
      'site/ok/.directory-listing-ok': '\uFEFF# Mine\r\n',
      'site/ok/inner/a.txt': '',
      'site/empty/.directory-listing-ok': '',
      'site/linked/': '',
    },
    `folder = "site"
    path = [{ at = "/files", folder = "files", list = true, list-order = "time", list-header = "# Files" }]`,
  )
  for (const [name, time] of Object.entries({ a: 2, b: 3, c: 1 }))
    utimesSync(`${cwd}/files/${name}.txt`, time, time)
  symlinkSync('../../propus.toml', `${cwd}/site/linked/.directory-listing-ok`)
  const { port } = await startPropus([], { cwd })
  expect((await get(port, '/files/')).text).toMatch(/^# Files\n.*b\.txt.*a\.txt.*c\.txt/s)
  expect((await get(port, '/ok/')).text).toMatch(/^# Mine\n\n=> \.\.\/.*inner/s)
  expect((await get(port, '/empty/')).text).toMatch(/^# Index of \/empty\//)
  expect((await get(port, '/linked/')).text).not.toContain('listen')
  expect((await get(port, '/ok/inner/')).status).toBe(51)
})

test('a type can go by a name, and a path can have any status', async () => {
  const cwd = capsule(
    { 'site/README': '', 'site/feed-a.xml': '', 'site/b.xml': '', 'site/shop/a.gmi': '' },
    `folder = "site"
    types = { README = "text/plain", "feed-*.xml" = "application/rss+xml" }
    path = [{ at = "/shop", status = 41, meta = "Back soon" }, { at = "/again", folder = "site" }]`,
  )
  const { port } = await startPropus([], { cwd })
  await expectHeaders(port, {
    '/README': '20 text/plain',
    '/feed-a.xml': '20 application/rss+xml',
    '/b.xml': expect.stringMatching(/^20 \w+\/xml/),
    '/shop/a': '41 Back soon',
    '/again/shop/a.gmi': '41 Back soon',
  })
})

test('a proxy shows its own certificate, whose key is never served', async () => {
  const identity = await createIdentity('front')
  const upstream = await double({ '/': (c) => c.identity?.name })
  onTestFinished(upstream.close)
  const cwd = capsule(
    { 'front.crt': identity.cert, secret: identity.key },
    `folder = "."
    path = [{ at = "/up", proxy = "${upstream.url}", client-cert = "front.crt", client-key = "secret" }]`,
  )
  const { port } = await startPropus([], { cwd })
  expect([(await get(port, '/up/')).text, (await get(port, '/secret')).status]).toEqual([
    'front',
    51,
  ])
})

test('the common log format has the address, and a quote cannot end its field', async () => {
  const cwd = capsule(
    { 'site/index.gmi': 'four' },
    'folder = "site"',
    'log = { format = "common", file = "log" }',
  )
  const { port } = await startPropus([], { cwd })
  await get(port, '/')
  await get(port, '/"a')
  await expect
    .poll(() =>
      readFileSync(`${cwd}/log`, 'utf8').replace(/\[\d\d\/\w{3}\/\d{4}(:\d\d){3} \+0000]/g, 'TIME'),
    )
    .toBe(
      '127.0.0.1 - - TIME "gemini://localhost/" 20 4\n127.0.0.1 - - TIME "gemini://localhost/%22a" 51 0\n',
    )
})

test('check --config fails for a port that is taken, unless by a server such as its own', async () => {
  const port = await freePort()
  const cwd = capsule({}, 'folder = "."', `port = ${port}`)
  const check = () => propus(['check', '--config', 'propus.toml'], { cwd })
  const other = net.createServer((socket) => socket.destroy()).listen(port, '127.0.0.1')
  expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining(`${port}`) })
  await once(other.close(), 'close')
  await startPropus(['--port', port], { cwd })
  expect(await check()).toMatchObject({ code: 0, stderr: expect.stringContaining('is running') })
})
