// A host with many users, some of whom are careless or mean harm.
import {
  chmodSync,
  chownSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { makeTree, post } from '../../test/support/capsule.ts'
import { skipNow } from '../../test/support/clock.ts'
import { isRoot } from '../../test/support/processes.ts'
import { get, open, send } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { askWeb } from '../../test/support/web-client.ts'
import { createIdentity } from '../client/index.ts'
import { Instance } from '../hosting/instance.ts'
import { USER_LIMITS } from '../site/limits.ts'
import { collectWarnings } from '../warnings/warnings.ts'
import { readConfig } from './file.ts'
import { settingsOf } from './settings.ts'

const [ann, bo] = [await createIdentity('ann'), await createIdentity('bo')]
const USERS = '[[host]]\nname = "*.test"\nusers = "home/*/site"\nusers-by = "host"\n'

async function load(config, files) {
  const root = makeTree({ 'propus.toml': `data-dir = "data"\n${config}`, ...files })
  for (const [name, text] of Object.entries(files))
    if (`${text}`.startsWith('#!')) chmodSync(`${root}/${name}`, 0o755)
  const flags = { port: 0, listen: ['127.0.0.1'], quiet: true }
  return { root, settings: await settingsOf({ flags, config: readConfig(`${root}/propus.toml`) }) }
}

async function host(config, files = {}) {
  const { root, settings } = await load(config, files)
  const [{ app }, warnings] = await collectWarnings(settings.capsule)
  const { port } = await serving(app, settings.options)
  const ask = (url, who) => send(port, `${url.replace(/^(?!titan)/, 'gemini://')}\r\n`, who)
  return {
    root,
    port,
    warnings,
    ask,
    upload: (url, text, who = ann) =>
      send(port, `titan://${url};size=${text.length}\r\n${text}`, who),
    /** Checks the text of each page, or the status of what is none. */
    async expect(expected) {
      skipNow(1000)
      const found = {}
      for (const url of Object.keys(expected)) {
        const { status, text } = await ask(url)
        found[url] = status === 20 ? text : status
      }
      expect(found).toEqual(expected)
    },
  }
}

describe('users by host', () => {
  test('each has a name, is confined, and needs no reload', async () => {
    const server = await host(`${USERS}aliases = ["*.other.test", "test"]`, {
      'home/ann/site/index.gmi': 'Ann',
      'home/ann/secret.gmi': 'secret',
      'home/ann/site/up.gmi': '-> ../secret.gmi',
      'home/a.b/site/index.gmi': 'dotted',
      'home/bo/site': '-> ../ann/site',
      'home/cy/site': 'a file',
      'home/di/site': '-> site',
    })
    await server.expect({
      'ann.test/': 'Ann',
      'ANN.other.test/': 'Ann',
      'ann.test/up': 51,
      'ann.test/~ann/': 51,
      'x.ann.test/': 51,
      'a.b.test/': 51,
      'test/': 51,
      ...Object.fromEntries(['bo', 'cy', 'di', 'eve'].map((user) => [`${user}.test/`, 51])),
    })
    mkdirSync(`${server.root}/home/eve/site`, { recursive: true })
    writeFileSync(`${server.root}/home/eve/site/index.gmi`, 'Eve')
    await server.expect({ 'eve.test/': 'Eve' })
  })

  test("a zone holds under a page's other names, and robots.txt for its own user", async () => {
    const config = `web.port = 0\n${USERS}search = true\npath = [{ at = "/private", identity = true }]`
    const { settings } = await load(config, {
      'home/ann/site/index.gmi': '# Ann at home',
      'home/ann/site/private/a.gmi': 'secret',
      'home/ann/site/b.gmi': '-> private/a.gmi',
      'home/bo/site/index.gmi': 'Bo',
      'home/bo/site/robots.txt': 'User-agent: webproxy\nDisallow: /',
    })
    const [instance, warnings] = await collectWarnings(() => Instance.start(settings))
    onTestFinished(() => instance.stop())
    expect([warnings, (await get(instance.server.port, 'gemini://ann.test/b')).status]).toEqual([
      [],
      60,
    ])
    const web = new URL(Object.fromEntries(instance.facts).Web).port
    const { text } = await askWeb(web, '/nothing', { host: 'ann.test' })
    expect(text).toMatch(/href="\/"[^>]*>Ann at home<.*action="\/search"/s)
    expect((await askWeb(web, '/', { host: 'bo.test' })).status).toBe(403)
  })
})

describe.each([
  ['host', USERS, (user) => `${user}.test`],
  ['path', '[[host]]\nname = "a.test"\nusers = "home/*/site"\n', (user) => `a.test/~${user}`],
])('by %s, a user', (_, table, at) => {
  const files = {
    'home/ann/site/index.gmi': '# Green tea',
    'home/ann/site/.titan-identities': `\uFEFF# Mine\r\nSHA256:${ann.fingerprint.toUpperCase()} my laptop\r\n`,
    'home/bo/site/index.gmi': '# Black tea',
  }

  test('has a search of their own', async () => {
    const { ask } = await host(`${table}search = true`, files)
    const { text } = await ask(`${at('ann')}/search?tea`)
    expect(text.match(/^=> .*tea$/gm)).toEqual([`=> ${at('ann').replace(/^[^/]*/, '')}/ Green tea`])
  })

  test('takes uploads from the identities that they list, as soon as they do', async () => {
    const server = await host(`${table}titan.delete = true`, files)
    const status = async (...request) => (await server.upload(...request)).status
    expect(await status(`${at('ann')}/new/a`, 'mine')).toBe(30)
    await server.expect({ [`${at('ann')}/new/a`]: 'mine', [`${at('ann')}/.titan-identities`]: 51 })
    expect([
      await status(`${at('ann')}/a`, 'x', {}),
      await status(`${at('ann')}/a`, 'x', bo),
      await status(`${at('ann')}/.titan-identities`, bo.fingerprint),
      await status(`${at('bo')}/a`, 'x'),
      await status(`${at('nobody')}/a`, 'x'),
    ]).toEqual([60, 61, 50, 50, 51])

    const list = `${server.root}/home/bo/site/.titan-identities`
    symlinkSync('../../ann/site/.titan-identities', list)
    expect(await status(`${at('bo')}/a`, 'x')).toBe(50)
    rmSync(list)
    writeFileSync(list, `${bo.cert.replace(/^/gm, '  ')}\n${ann.cert.replace(/^/gm, '# ')}`)
    expect([await status(`${at('bo')}/a`, 'x'), await status(`${at('bo')}/a`, 'x', bo)]).toEqual([
      61, 30,
    ])
    chmodSync(list, 0o666)
    expect((await server.upload(`${at('bo')}/a`, 'x', bo)).header).toMatch(/^50 .*every user/)
    if (!isRoot) return
    chmodSync(list, 0o644)
    chownSync(list, 1234, 1234)
    expect((await server.upload(`${at('bo')}/a`, 'x', bo)).header).toMatch(/^50 .*user's own/)
  })

  test("alone may have the source of their tool's site", async () => {
    const { ask } = await host(`${table}titan = true`, {
      ...files,
      'home/ann/site/hugo.toml': 'title = "Ann"',
      'home/ann/site/content/a.md': post('title: A\nnote: private'),
    })
    const statuses = []
    for (const who of [{}, bo, ann])
      statuses.push((await ask(`titan://${at('ann')}/a/;edit`, who)).status)
    expect(statuses).toEqual([60, 61, 20])
  })

  test("has slow scripts that hold up nobody else's", async () => {
    const { port, ask } = await host(`${table}cgi-glob = "*.cgi"`, {
      'home/bo/site/slow.cgi': '#!/bin/sh\necho 20 text/plain; echo; exec sleep 9',
      'home/ann/site/quick.cgi': '#!/bin/sh\necho 10 Quick',
    })
    const crowd = await Promise.all(Array.from({ length: 64 }, () => open(port)))
    for (const { socket } of crowd) socket.write(`gemini://${at('bo')}/slow.cgi\r\n`)
    const running = () => crowd.filter(({ chunks }) => `${chunks[0]}`.startsWith('20')).length
    await expect.poll(() => crowd.every(({ chunks }) => chunks.length > 0)).toBe(true)
    expect([running(), (await ask(`${at('ann')}/quick.cgi`)).header]).toEqual([16, '10 Quick'])
    for (const { tcp } of crowd) tcp.destroy()
  })
})

describe('a quota', () => {
  const files = {
    'home/ann/site/.titan-identities': ann.fingerprint,
    'home/ann/site/old/a.gmi': 'x'.repeat(336),
  }
  const config = `${USERS}titan = { quota = 1000, delete = true }`

  test('counts all that the folder holds, and always lets room be freed', async () => {
    const { upload, root } = await host(config, files)
    expect((await upload('ann.test/b', 'x'.repeat(601))).header).toBe(
      '50 The folder would hold 1001 bytes, and its quota is 1000',
    )
    const racing = await Promise.all(
      [1, 2, 3, 4].map((name) => upload(`ann.test/${name}`, 'x'.repeat(300))),
    )
    expect(racing.map(({ status }) => status).sort()).toEqual([30, 30, 50, 50])

    writeFileSync(`${root}/home/ann/site/from-a-shell`, 'x'.repeat(5000))
    const statuses = []
    for (const size of [337, 100, 0])
      statuses.push((await upload('ann.test/old/a', 'x'.repeat(size))).status)
    expect(statuses).toEqual([50, 30, 30])
  })

  test('also bounds the history, which keeps the newest', async () => {
    const { upload, root } = await host(config, files)
    for (const name of ['p/a', 'p/b', 'c', 'd'])
      for (const text of ['x'.repeat(400), '']) await upload(`ann.test/${name}`, text)
    writeFileSync(`${root}/home/ann/site/huge.gmi`, 'x'.repeat(1001))
    expect((await upload('ann.test/huge', '')).status).toBe(30)
    const [history] = readdirSync(`${root}/data/history`)
    expect([history, readdirSync(`${root}/data/history/${history}`).sort()]).toEqual([
      expect.stringMatching(/^ann-/),
      ['c.gmi', 'd.gmi'],
    ])
  })

  test('is not got round by many uploads that never end', async () => {
    const { port, upload, root } = await host(config, files)
    const slow = await Promise.all(Array.from({ length: 8 }, () => open(port, ann)))
    for (const { socket } of slow) socket.write('titan://ann.test/a;size=500\r\nx')
    await expect.poll(() => readdirSync(`${root}/home/ann/site`)).toHaveLength(10)
    expect((await upload('ann.test/b', 'x')).status).toBe(44)
    for (const { tcp } of slow) tcp.destroy()
    await expect.poll(async () => (await upload('ann.test/b', 'x')).status).toBe(30)
  })
})

test.runIf(isRoot)("a server that is root gives an upload to the folder's user", async () => {
  const { upload, root } = await host(`${USERS}titan = true`, {
    'home/ann/site/.titan-identities': ann.fingerprint,
  })
  chownSync(`${root}/home/ann/site`, 1234, 1235)
  await upload('ann.test/d/a', 'text')
  const access = ['d', 'd/a.gmi'].map((name) => statSync(`${root}/home/ann/site/${name}`))
  expect(access.map(({ uid, gid, mode }) => [uid, gid, mode & 0o777])).toEqual([
    [1234, 1235, 0o755],
    [1234, 1235, 0o644],
  ])
})

test("a user's lists and search stop at a user's limits, and their files are still served", async () => {
  const limits = { ...USER_LIMITS }
  onTestFinished(() => Object.assign(USER_LIMITS, limits))
  Object.assign(USER_LIMITS, { files: 3, children: 4, entries: 4 })
  const pages = (folder) => [1, 2, 3, 4].map((name) => [`home/bo/site/${folder}${name}.gmi`, 'tea'])
  const server = await host(
    `${USERS}search = true\nlist = true\n[[host]]\nname = "own.test"\nfolder = "home/bo/site"\nsearch = true`,
    Object.fromEntries([...pages('a/'), ...pages('b/'), ...pages('b/more')]),
  )
  const text = async (url) => `${(await server.ask(url)).raw}`
  expect(await text('bo.test/search?tea')).toMatch(/^2 pages have/m)
  expect(await text('own.test/search?tea')).toMatch(/^12 pages have/m)
  expect((await text('bo.test/a/')).match(/\d\.gmi$/gm)).toHaveLength(4)
  expect(await text('bo.test/b/')).toMatch(/^50 The folder has more than 4 entries/)
  await server.expect({ 'bo.test/b/more4': 'tea' })
})

test('an upload that no reader would see is refused', async () => {
  const { upload, root } = await host(
    `${USERS}titan = true\nsearch = true\nworld-readable = true`,
    {
      'home/ann/site/.titan-identities': ann.fingerprint,
      'home/ann/site/closed/': '',
    },
  )
  chmodSync(`${root}/home/ann/site/closed`, 0o770)
  const statuses = []
  for (const path of ['search', 'closed/a', 'closed/in/a', 'open/search'])
    statuses.push((await upload(`ann.test/${path}`, 'text')).status)
  expect(statuses).toEqual([50, 50, 50, 30])
})

test('a pattern of users that can match nobody is a warning', async () => {
  expect((await host(USERS)).warnings).toEqual([expect.stringMatching(/home is not there/)])
})

describe("a host's folder", () => {
  const other = '\n[[host]]\nname = "other.test"\nfolder = "other"'

  test.each([
    ['folder = "gone"\ntitan = true', {}],
    ['folder = "gone"', { gone: '-> gone' }],
    ['cgi = "gone"', {}],
    ['fastcgi = "run/socket"\nscripts = "gone"', {}],
    ['folder = "gone"\nconfine-to = "."', {}],
  ])('that is missing is a warning and a 51: %s', async (keys, files) => {
    const server = await host(`[[host]]\nname = "a.test"\n${keys}${other}`, {
      'other/index.gmi': 'other',
      ...files,
    })
    expect(server.warnings).toEqual([expect.stringMatching(/Cannot serve .*gone: .*51/)])
    await server.expect({ 'a.test/': 51, 'other.test/': 'other' })
    if (!keys.startsWith('folder')) return
    rmSync(`${server.root}/gone`, { force: true })
    mkdirSync(`${server.root}/gone`)
    writeFileSync(`${server.root}/gone/index.gmi`, 'back')
    await server.expect({ 'a.test/': 'back' })
  })

  test.each(['../other', '../other/index.gmi'])(
    'that is confined is not served while it leads to %s',
    async (target) => {
      const config = `[[host]]\nname = "a.test"\nfolder = "ann/site"\nconfine-to = "ann"
        path = [{ at = "/more", folder = "ann/more" }, { at = "/shared", folder = "other" }]`
      const server = await host(config, {
        'other/index.gmi': 'other',
        'ann/site': '-> real',
        'ann/real/index.gmi': 'Ann',
        'ann/more': `-> ${target}`,
      })
      expect(server.warnings).toEqual([
        expect.stringMatching(/ann\/more: it is not a folder within/),
      ])
      await server.expect({
        'a.test/': 'Ann',
        'a.test/more': 51,
        'a.test/more/': 51,
        'a.test/shared/': 'other',
      })
      rmSync(`${server.root}/ann/site`)
      symlinkSync(target, `${server.root}/ann/site`)
      await server.expect({ 'a.test/': 51 })
    },
  )

  test('is not listed where a path says so', async () => {
    const config = `[[host]]\nname = "a.test"\nfolder = "site"\nlist = true\npath = [
      { at = "/quiet", folder = "site/quiet", list = false }, { at = "/files", folder = "other", list = false }]`
    const names = [
      'site/quiet/a.txt',
      'site/quiet/in/a.txt',
      'site/files/a.txt',
      'site/quieter/a.txt',
      'other/b.txt',
    ]
    const server = await host(config, {
      ...Object.fromEntries(names.map((name) => [name, 'text'])),
      'site/link': '-> quiet',
    })
    await server.expect({
      'a.test/quiet/': 51,
      'a.test/quiet/in/': 51,
      'a.test/link/': 51,
      'a.test/files/': 51,
      'a.test/quiet/a.txt': 'text',
      'a.test/quieter/': expect.stringContaining('a.txt'),
    })
  })
})

describe('include', () => {
  const table = (name) => `[[host]]\nname = "${name}.test"\nfolder = "site"`

  test('adds the hosts of each file, whose paths are its own', async () => {
    const server = await host(
      `include = ["*.toml", "hosts/**/*.{toml,conf}", "none/*.toml"]\n${table('main')}`,
      {
        'site/index.gmi': 'main',
        'hosts/a.toml': `\uFEFF${table('a').replaceAll('\n', '\r\n')}\r\npath = [{ at = "/all", folder = "." }]`,
        'hosts/site/index.gmi': 'a',
        'hosts/deep/b.conf': table('b'),
        'hosts/deep/site/index.gmi': 'b',
        'hosts/.a.toml': 'an editor left this',
        'hosts/a.toml~': 'and this',
      },
    )
    await server.expect({
      'main.test/': 'main',
      'a.test/': 'a',
      'b.test/': 'b',
      'a.test/all/a.toml': 51,
    })
  })

  test('takes no upload that it would read', async () => {
    const server = await host(`include = "site/hosts/*.toml"\n${table('a')}\ntitan.public = true`, {
      'site/hosts/': '',
    })
    const statuses = [
      await server.upload('a.test/hosts/b.toml', 'x'),
      await server.upload('a.test/b.toml', 'x'),
    ]
    expect(statuses.map(({ status }) => status)).toEqual([50, 30])
  })
})

test.each([
  ['include = "b.toml"', {}, /Cannot read the config .*b.toml: no such file/],
  [
    'include = "b.toml"',
    { 'b.toml': 'public-port = 1' },
    /b.toml: public-port goes in the main config/,
  ],
  ['include = "b.toml"', { 'b.toml': '\n[[host]' }, /b.toml:2: /],
  [
    `include = "b.toml"\n${USERS}`,
    { 'b.toml': '[[host]]\nname = "b.test"' },
    /b.toml: host\[1\] serves nothing/,
  ],
  [
    `include = "b.toml"\n${USERS}`,
    { 'b.toml': USERS },
    /b.toml: host\[1\]: .*\*\.test.* named by .*propus.toml/,
  ],
  [
    `include = "b.toml"\n${USERS}`,
    { 'b.toml': 'deny = "example.org"' },
    /b.toml: an entry of deny is an address.*"example.org"/,
  ],
  [USERS.replace('*.test', 'a.test'), {}, /needs a host whose name starts with \*\./],
  [USERS.replace('users =', 'folder ='), {}, /"users-by" goes only with: users/],
  [`${USERS}titan.public = true`, {}, /"titan.public" is not for a user's folder/],
  [`${USERS}titan = true\ncgi-glob = "*.cgi"`, {}, /do not go together/],
  ['[[host]]\nname = "a"\nfolder = "."\ntitan.quota = 1', {}, /"titan.quota" goes only with/],
  ['[[host]]\nname = "a"\nfolder = "."\nconfine-to = "ann"', {}, /is not within "confine-to"/],
])('a mistake is named: %j %j', async (config, files, message) => {
  await expect(host(config, files)).rejects.toThrow(message)
})

test('deny drops connections, also those that a proxy brings', async () => {
  const { settings } = await load(
    `deny = ["127.0.0.2", "127.0.0.4/31"]\ninclude = "more.toml"\nproxy-protocol = "127.0.0.4"
    web = { port = 0, trust-proxy = "127.0.0.1" }\n[[host]]\nname = "localhost"\nfolder = "site"`,
    { 'site/index.gmi': 'home', 'more.toml': 'deny = "2001:db8::/32"' },
  )
  const instance = await Instance.start(settings)
  onTestFinished(() => instance.stop())
  const statusOf = (asking) =>
    asking.then(
      ({ status }) => status,
      () => 'dropped',
    )
  const gemini = (from, prelude) => statusOf(get(instance.server.port, '/', { from, prelude }))
  const web = (options) =>
    statusOf(askWeb(new URL(Object.fromEntries(instance.facts).Web).port, '/', options))
  const via = (address) => gemini('127.0.0.4', `PROXY TCP6 ${address} ::1 1 1965\r\n`)
  expect(
    await Promise.all(['127.0.0.2', '127.0.0.3', '127.0.0.5'].map((from) => gemini(from))),
  ).toEqual(['dropped', 20, 'dropped'])
  expect([await via('2001:db8::1'), await via('2001:db9::1')]).toEqual(['dropped', 20])
  expect([
    await web({ localAddress: '127.0.0.2' }),
    await web({ headers: { 'x-forwarded-for': '2001:db8::1' } }),
    await web({ headers: { 'x-forwarded-for': '127.0.0.3' } }),
  ]).toEqual(['dropped', 403, 200])
})
