// A second process keeps exchanging Bo's folder with a symlink to what Bo may not have.
import { execFileSync } from 'node:child_process'
import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeTree } from '../support/capsule.ts'
import { makeFolder } from '../support/folders.ts'
import { hasProc, listening, projectRoot, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePort, get, put } from '../support/raw-client.ts'
import { runtime, startCommand } from './start.ts'

const ROUNDS = { least: 150, most: 5000 }

/** The same names on both sides, each holding the side's own word. */
const filesOf = (folder, word) =>
  Object.entries({
    'key.txt': word,
    'large.bin': word.repeat(60_000),
    'note.md': `# ${word}\n\nfindme ${word}`,
    'log/2024-01-01-a.gmi': `# ${word}`,
    [`names/${word}.txt`]: '',
    'framed/page.gmi': 'page',
    'framed/_footer.gmi': word,
    'ruled/page.gmi': 'page',
    'ruled/.meta': `page.gmi: 52 ${word}`,
    'listed/.directory-listing-ok': word,
    'run.cgi': `#!/bin/sh\necho 20 text/plain\necho ${word}`,
  }).map(([name, text]) => [`${folder}/${name}`, text])

async function host(exchanged = ['home/bo/public/x', 'home/bo/link']) {
  const webPort = await freePort()
  const root = makeTree({
    ...Object.fromEntries([
      ...filesOf('home/bo/public/x', 'mine'),
      ...filesOf('vault/x', 'secret'),
    ]),
    'home/bo/link': '-> ../../../vault/x',
    'home/bo/root-link': '-> ../../vault',
    'home/bo/key-link': '-> ../../../../vault/x/key.txt',
    'home/bo/script-link': '-> ../../../../vault/x/run.cgi',
    'propus.toml': `
      web.port = ${webPort}
      web.listen = "127.0.0.1"
      listen = "127.0.0.1"
      [[host]]
      name = "localhost"
      path = [
        { at = "/", users = "home/*/public", list = "headings", cgi-glob = "*.cgi" },
        { at = "/own", folder = "home/bo/public", search = true, titan = { public = true, delete = true } },
      ]`,
  })
  for (const folder of ['home/bo/public/x', 'vault/x'])
    chmodSync(`${root}/${folder}/run.cgi`, 0o755)
  const { port } = await listening(startCommand(['--config', `${root}/propus.toml`, '-p0']))
  const program = `${makeFolder()}/exchange`
  execFileSync('cc', ['-o', program, `${projectRoot}test/support/exchange.c`])
  const rival = start(program, exchanged, { cwd: root })
  return { root, port, webPort, rival }
}

/** Asks until the answers show that the race was on: some had Bo's own word, and some did not. */
async function expectNoLeak(rival, ask) {
  const seen = new Set()
  for (let round = 0; round < ROUNDS.least || seen.size < 2; round++) {
    expect(round, 'rounds without both outcomes').toBeLessThan(ROUNDS.most)
    const answer = await ask(round).catch(() => 'cut')
    expect(answer.slice(0, 2000)).not.toContain('secret')
    seen.add(answer.includes('mine'))
  }
  expect([rival.child.exitCode, rival.stderr]).toEqual([null, ''])
}

const answerTo = async (port, path) => {
  const { header, text } = await get(port, path)
  return `${header}\n${text}`
}

describe.runIf(hasProc && has('cc'))('while a folder is exchanged with a symlink', () => {
  test.each([
    ['a file', '/~bo/x/key.txt'],
    ['a large file', '/~bo/x/large.bin'],
    ['a Markdown page', '/~bo/x/note'],
    ['a footer', '/~bo/x/framed/page'],
    ['a .meta file', '/~bo/x/ruled/page'],
    ["a listing's header", '/~bo/x/listed/'],
    ['the names in a listing', '/~bo/x/names/'],
    ['the titles in a list', '/~bo/x/log/'],
    ['a feed', '/~bo/x/log/atom.xml'],
    ['a search', '/own/search?findme'],
  ])("%s is the user's own, or nothing", async (_, path) => {
    const { port, rival } = await host()
    await expectNoLeak(rival, () => answerTo(port, path))
  })

  test.each([
    ['the whole folder', '/~bo/x/key.txt', 'home/bo/public', 'home/bo/root-link'],
    ['one file', '/~bo/x/key.txt', 'home/bo/public/x/key.txt', 'home/bo/key-link'],
  ])('it is the same if that is %s', async (_, path, ...exchanged) => {
    const { port, rival } = await host(exchanged)
    await expectNoLeak(rival, () => answerTo(port, path))
  })

  test.skipIf(runtime === 'deno').each([
    ['home/bo/public/x', 'home/bo/link'],
    ['home/bo/public/x/run.cgi', 'home/bo/script-link'],
  ])("a script's answer is the user's own, or nothing, if that is %s", async (...exchanged) => {
    const { port, rival } = await host(exchanged)
    await expectNoLeak(rival, () => answerTo(port, '/~bo/x/run.cgi'))
  })

  test("the mirror shows the user's own file, or nothing", async () => {
    const { webPort, rival } = await host()
    await expectNoLeak(rival, async (round) => {
      const name = round % 2 ? 'key.txt' : 'large.bin'
      const headers = { range: 'bytes=0-99' }
      return (await fetch(`http://127.0.0.1:${webPort}/~bo/x/${name}`, { headers })).text()
    })
  })

  test('a script still finds what lies beside it and above it', async () => {
    const script = `#!/bin/sh\necho 20 text/plain\ncd "\${0%/*}/.." && echo "$PWD" *`
    const root = makeTree({ 'bo/bin/a.cgi': script, 'bo/d/b.cgi': '-> ../bin/a.cgi' })
    const config = `listen = "127.0.0.1"\n[[host]]\nname = "localhost"\nusers = "${root}/*"\ncgi-glob = "*.cgi"`
    chmodSync(`${root}/bo/bin/a.cgi`, 0o755)
    const args = ['--config', `${makeFolder({ 'c.toml': config })}/c.toml`, '-p0']
    const { port } = await listening(startCommand(args))
    for (const path of ['/~bo/bin/a.cgi', '/~bo/d/b.cgi'])
      expect((await get(port, path)).text).toBe(`${root}/bo bin d\n`)
  })

  test('no upload writes, makes or deletes anything elsewhere', async () => {
    const { root, port, rival } = await host()
    const vault = () =>
      readdirSync(`${root}/vault`, { recursive: true })
        .map((name) => `${root}/vault/${name}`)
        .map((path) => [path, statSync(path).isFile() && readFileSync(path, 'utf8').slice(0, 20)])
    const before = vault()
    await expectNoLeak(rival, async (round) => {
      const path = ['key.txt', `new${round}/a.txt`, 'key.txt'][round % 3]
      const { status } = await put(port, `/own/x/${path}`, round % 3 === 2 ? '' : 'mine')
      return status === 30 ? 'mine' : ''
    })
    expect(vault()).toEqual(before)
  })
})
