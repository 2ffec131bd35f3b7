// Files, requests and reloads that are as costly as their limits let them be.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, chmodSync } from 'node:fs'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { ask, connect, exchange, fromRoot, replyOn, times } from '../harness.mjs'
import { reloadConfig } from '../propus.mjs'
import { underStrain } from './promise.mjs'

const KIB = 1024
const fill = (text, size) => text.repeat(Math.floor(size / text.length))

async function expectReply(reply, pattern) {
  assert.match((await reply).slice(0, 200), pattern)
}

/** Each page is asked for, and must get a header that matches. */
function pages(cases) {
  const files = () => Object.fromEntries(cases.map(([name, text]) => [`site/${name}`, text]))
  return underStrain({ files }, async ({ port }) => {
    for (const [name, , pattern, path = name.replace(/\.md$/, '')] of cases) {
      if (pattern) await expectReply(ask(port, `/${path}`), pattern)
    }
  })
}

function webPages(files, paths) {
  return underStrain({ files: () => files }, async ({ webPort }) => {
    for (const [path, status] of Object.entries(paths)) {
      const response = await fetch(`http://127.0.0.1:${webPort}${path}`)
      for await (const _ of response.body);
      assert.equal(response.status, status, path)
    }
  })
}

/** Readers who ask for a large page, and then take none of it. */
function nonReaders(size, open) {
  const files = () => ({
    'site/large.gmi': fill('A line of ordinary text, and <more> of it.\n=> /a A link\n', size),
  })
  return underStrain({ files }, async (server) => {
    const held = []
    while (held.length < 600) held.push(await open(server, held.length))
    await sleep(15_000)
    assert.equal(held.filter((socket) => socket.destroyed).length, 0)
    for (const socket of held) socket.destroy()
    await sleep(500)
    return '15 s'
  })
}

async function openOnWeb({ webPort }, number) {
  const socket = net.connect(webPort, '127.0.0.1').on('error', () => {})
  await once(socket, 'connect')
  // Each names another origin, so that no two can share a rendering.
  socket.write(`GET /large.gmi HTTP/1.1\r\nHost: localhost:${1000 + number}\r\n\r\n`)
  return socket
}

async function secured(port) {
  const socket = connect(port)
  await once(socket, 'secureConnect')
  return socket
}

async function openOnGemini({ port }) {
  const socket = await secured(port)
  socket.write('gemini://localhost/large.gmi\r\n')
  return socket
}

function reload(count, tableOf, maxMs = Number.POSITIVE_INFINITY) {
  return underStrain(
    { paths: '[[host]]\nname = "second.test"\nfolder = "site"' },
    async ({ child, cwd }) => {
      appendFileSync(`${cwd}/propus.toml`, times(count, tableOf).join(''))
      const start = performance.now()
      await reloadConfig(child)
      const ms = performance.now() - start
      assert.ok(ms < maxMs, `it took ${ms.toFixed(0)} ms`)
    },
  )
}

const redirect = (at) => `\n[[host.path]]\nat = "/old/${at}"\nredirect = "/new/${at}"`

const slowDisk = underStrain(
  {
    paths: '[[host.path]]\nat = "/app"\napp = "app/app.mjs"',
    files: () => ({
      'app/app.mjs': `import { App } from 'propus'
        export default new App()
          .get('/write', (c) => c.store.update('n', (n = 0) => n + 1))
          .get('/read', async (c) => \`\${await c.store.get('n')}\`)`,
    }),
    env(cwd) {
      execFileSync('cc', [
        '-shared',
        '-fPIC',
        '-o',
        `${cwd}/slow.so`,
        fromRoot('bench/soak/slow-sync.c'),
      ])
      return { LD_PRELOAD: `${cwd}/slow.so` }
    },
  },
  async ({ port }) => {
    const timed = async (request) => {
      const start = performance.now()
      await expectReply(request(), /^20/)
      return performance.now() - start
    }
    const timedAsk = (path) => timed(() => ask(port, path))
    await timedAsk('/app/read')
    assert.ok((await timedAsk('/app/write')) > 300, 'the disk is not slow')
    // The writers connect first, so that their writes come together, and no page waits behind 50 handshakes.
    const writers = []
    while (writers.length < 50) writers.push(await secured(port))
    const writes = Promise.all(
      writers.map((socket) => timed(() => replyOn(socket, 'gemini://localhost/app/write\r\n'))),
    )
    const uploads = times(6, (at) =>
      expectReply(exchange(port, `titan://localhost/${at};size=1\r\na`), /^30/),
    )
    await sleep(150)
    const [read, write] = [await timedAsk('/app/read'), Math.max(...(await writes))]
    await Promise.all(uploads)
    const note = `the last of 50 writes took ${write.toFixed(0)} ms, and a read among them ${read.toFixed(0)} ms`
    assert.ok(read < 250 && write < 1500, note)
    return note
  },
)

const scripts = underStrain(
  {
    paths: '[[host.path]]\nat = "/bin"\ncgi = "bin"\ntimeout = 1',
    files: () => ({
      'bin/endless': '#!/bin/sh\nprintf "20 text/plain\\r\\n"; exec yes',
      'bin/noisy': '#!/bin/sh\nexec yes >&2',
      'bin/headless': '#!/bin/sh\nexec cat /dev/zero',
    }),
  },
  async ({ port, cwd }) => {
    for (const name of ['endless', 'noisy', 'headless']) chmodSync(`${cwd}/bin/${name}`, 0o755)
    for (const name of ['noisy', 'headless']) await expectReply(ask(port, `/bin/${name}`), /^42/)
    const reader = connect(port).resume()
    reader.write('gemini://localhost/bin/endless\r\n')
    await sleep(3000)
    reader.destroy()
  },
)

const matter = (text) => `---\n${text}\n---\nText`

export const STRAINS = {
  'A link of 20 kB, used 20,000 times': pages([
    ['a.md', `${'[a] '.repeat(20_000)}\n\n[a]: /${'x'.repeat(20_000)}`, /^50 .*characters/],
  ]),
  'Markdown at its limits': pages(
    [16 * KIB, 512 * KIB].flatMap((size) =>
      [
        'Some *ordinary* words, with [a link](/a) among them, and more words after it.\n\n',
        `${'|a'.repeat(256)}\n${'|-'.repeat(256)}\n${'a\n'.repeat(250)}\n`,
        ...['*a ', '[', '[a](', '![', '> ', '- ', '`a``', '<a ', '<!--', '\n', 'a\n', '&'],
        ...['*a', '~~a', '<b>a', '<div>a</div>', 'http://a.b ', '- a\n'],
      ].map((piece, at) => [
        `${size}-${at}.md`,
        fill(piece, size),
        /^(20|50 The page is too large)/,
      ]),
    ),
  ),
  'Front matter at its limit': pages([
    ['log/2026-01-01-a.md', matter(`a: ${fill('[', 8000)}`)],
    ['log/2026-01-02-b.md', matter(times(1000, (at) => `k${at}: 1`).join('\n'))],
    [
      'log/2026-01-03-c.md',
      matter(times(200, (at) => `k${at + 1}: &k${at + 1} [*k${at}, *k${at}]`).join('\n')),
      /^20/,
      'log/',
    ],
  ]),
  '.meta files at their limits': pages([
    ['.meta', '*a*a*b: 52 x\n'.repeat(50), /^51/, 'a'.repeat(900)],
    ['long/.meta', `*${'a'.repeat(120)}b*: 52 x\n`.repeat(64), /^51/, `long/${'a'.repeat(900)}`],
    ['many/.meta', 'a:1\n'.repeat(5000), /^51/, 'many/b'],
    ['large/.meta', fill('a: 52 x\n', 4096 * KIB), /^40/, 'large/a'],
  ]),
  'Indexes of 4 MiB': pages([
    ['blank/index.gmi', fill('\n', 4096 * KIB), /^51/, 'blank/atom.xml'],
    ['block/index.gmi', `\`\`\`${fill('\n', 4000 * KIB)}`, /^51/, 'block/atom.xml'],
    [
      'full/index.gmi',
      times(10_000, (at) => `=> ${at}.gmi 2026-01-01 ${'&'.repeat(380)}\n`).join(''),
      /^20/,
      'full/atom.xml',
    ],
    ['over/index.gmi', fill('=> //a 2026-01-01\n', 4096 * KIB), /^(20|50)/, 'over/atom.xml'],
  ]),
  'robots.txt at its limits': webPages(
    {
      'site/robots.txt': `${'User-agent: *\n'.repeat(10_000)}${'Disallow: /*aab\n'.repeat(1000)}${'Allow: /aaaaaaaaaaab\n'.repeat(9000)}`,
    },
    { [`/${'a'.repeat(900)}`]: 404, '/': 200 },
  ),
  'Markdown at its limits on the web': webPages(
    {
      'site/log/2026-01-01-address.md': `![](${'a'.repeat(500 * KIB)}.png)`,
      'site/log/2026-01-02-table.md': `|a|b|\n|-|-|\n${'|c|d|\n'.repeat(15_000)}`,
      'site/log/2026-01-03-links.md': times(20_000, (at) => `[a](b${at}) `).join(''),
      'site/log/2026-01-04-tags.md': `a ${'<b><i>c'.repeat(50_000)}`,
    },
    Object.fromEntries(
      [
        '2026-01-01-address',
        '2026-01-02-table',
        '2026-01-03-links',
        '2026-01-04-tags',
        'atom.xml',
      ].map((name) => [`/log/${name}`, 200]),
    ),
  ),
  'Pages of 20 MB on the web': webPages(
    {
      'site/line.gmi': fill('<', 2e7),
      'site/blank.gmi': fill('\n', 2e7),
      'site/links.gmi': fill('=>a\n', 2e6),
    },
    { '/line': 200, '/blank': 200, [`/links?${'a'.repeat(900)}`]: 200 },
  ),
  'A listing of 50,000 files': underStrain(
    { files: () => Object.fromEntries(times(50_000, (at) => [`site/many/file-${at}.txt`, ''])) },
    async ({ port }) =>
      assert.equal((await ask(port, '/many/')).match(/^=> file/gm).length, 50_000),
  ),
  'Scripts that never stop': scripts,
  '600 web readers of 1 MB who do not read': nonReaders(1e6, openOnWeb),
  '600 web readers of 7 MB who do not read': nonReaders(7e6, openOnWeb),
  '600 Gemini readers of 20 MB who do not read': nonReaders(2e7, openOnGemini),
  'A reload with 2,000 redirects': reload(2000, redirect, 500),
  'A reload with 4,000 redirects': reload(4000, redirect, 500),
  'A reload with 4,000 zones': reload(
    4000,
    (at) => `\n[[host.path]]\nat = "/zone/${at}"\nidentity = true`,
  ),
  'A reload with 300 new hosts': reload(
    300,
    (at) => `\n[[host]]\nname = "${at}.test"\nfolder = "site"`,
  ),
  'A disk that takes 300 ms to sync': slowDisk,
}
