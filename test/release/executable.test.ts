// What the wire tests leave out. The executable has nothing on its PATH.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { listening, projectRoot, start } from '../support/processes.ts'
import { findProgram, has } from '../support/programs.ts'
import { freePort, get, listen } from '../support/raw-client.ts'
import { startRedis } from '../support/redis.ts'
import { makeScripts } from '../support/scripts.ts'
import { startCommand } from '../wire/start.ts'

const serve = (args, cwd) =>
  listening(startCommand([...args, '--listen', '127.0.0.1', '--port', '0'], { cwd }))
const webOf = ({ stdout }) => stdout.match(/Web +(\S+)/)[1]

async function succeed(args, cwd) {
  const running = startCommand(args, { cwd })
  expect(await running.exited, running.stderr).toBe(0)
  return running.stdout
}

const APP = `
  import { App } from 'propus'
  import { words } from 'own-words'
  import { templates, views } from 'propus/views'
  const twice = (n: number): number => n * 2
  export default new App()
    .use(views(templates('views')))
    .get('/pid', () => process.pid)
    .get('/view/:n(\\\\d+)', (c) => c.render('page', { n: twice(Number(c.params.n)), words }))
    .get('/count', (c) => c.store.update('n', (n: number = 0) => n + 1))
    .get('/say', async (c) => (await c.publish('room', 'said'), 'done'))
    .get('/hear', async function* (c) {
      const heard = c.subscribe('room')
      yield 'ready\\n'
      for await (const line of heard) yield line + '\\n'
    })
    .every('0 3 * * *', () => {})`

const appFolder = () =>
  makeFolder({
    'app.ts': APP,
    'views/page.gmi.eta': '# <%= it.words %> <%= it.n %>',
    'node_modules/own-words/package.json': '{ "type": "module", "exports": "./words.js" }',
    'node_modules/own-words/words.js': "export const words = 'Twice is'",
  })

async function expectApp({ port }) {
  expect((await get(port, '/view/21')).text).toBe('# Twice is 42\n')
  expect((await get(port, '/view/a')).status).toBe(51)
  for (const count of ['1', '2', '3']) expect((await get(port, '/count')).text).toBe(count)
  const readers = [await listen(port, '/hear'), await listen(port, '/hear')]
  await get(port, '/say')
  await expect.poll(() => readers.map(({ lines }) => lines()[1])).toEqual(['said', 'said'])
}

test('an app has its own packages, templates, constraints, SQLite and workers', async () => {
  const cwd = appFolder()
  const server = await serve(['app.ts', '--workers', '2', '--data-dir', 'data'], cwd)
  await expectApp(server)
  const pids = new Set()
  await expect
    .poll(async () => pids.add((await get(server.port, '/pid')).text).size, { interval: 1 })
    .toBe(2)
  expect(existsSync(`${cwd}/data/store.sqlite`)).toBe(true)
})

test.runIf(has('redis-server'))('an app has Redis', async () => {
  const port = await freePort()
  await startRedis(port)
  await expectApp(await serve(['app.ts', '--store', `redis://127.0.0.1:${port}`], appFolder()))
})

test('a config serves Markdown, scripts, a proxy, search, the mirror and metrics, and reloads', async () => {
  const upstream = await serve([makeFolder({ 'index.gmi': 'upstream' })])
  const configOf = (lang) => `
    web.port = 0
    metrics.port = 0
    [[host]]
    name = "localhost"
    folder = "site"
    search = true
    lang = "${lang}"
    path = [{ at = "/bin", cgi = "bin" }, { at = "/up", proxy = "gemini://127.0.0.1:${upstream.port}" }]`
  const cwd = makeScripts({
    'site/log/2024-01-01-long.md': `---\ntitle: Long\n---\n${'A *word* <b>more</b>.\n\n'.repeat(2000)}`,
    'site/a.webp': '',
    'bin/hi': '#!/bin/sh\necho "10 $QUERY_STRING"',
    'propus.toml': configOf('en'),
  })
  const server = await serve([], cwd)
  const text = async (path) => `${(await get(server.port, path)).raw}`
  expect(await text('/log/2024-01-01-long')).toMatch(/lang=en\r\n# Long\n.*A word more/s)
  expect(await text('/log/atom.xml')).toContain('<title>Long</title>')
  expect(await text('/search?word')).toContain('Long')
  expect(await text('/a.webp')).toBe('20 image/webp\r\n')
  expect(await text('/bin/hi?there')).toBe('10 there\r\n')
  expect(await text('/up/')).toContain('upstream')
  expect(await (await fetch(`${webOf(server)}log/`)).text()).toMatch(/<html.*Long/s)
  const metrics = await fetch(new URL('/metrics', server.stdout.match(/Metrics +(\S+)/)[1]))
  expect(await metrics.text()).toContain('propus_requests_total{')

  writeFileSync(`${cwd}/propus.toml`, configOf('fr'))
  server.child.kill('SIGHUP')
  await server.printed(/Reloaded/)
  expect(await text('/log/')).toContain('lang=fr')
  server.child.kill('SIGTERM')
  expect([await server.exited, server.stderr]).toEqual([0, expect.not.stringMatching(/error/i)])
})

test('dev restarts an app, and shows its mistakes', async () => {
  const cwd = makeFolder({
    'words.ts': "export const word = 'one'",
    'app.ts': `import { App } from 'propus'
      import { word } from './words.ts'
      export default new App().get('/', () => word)`,
  })
  const dev = await listening(startCommand(['dev', 'app.ts', '-p0', '--web', '0'], { cwd }))
  expect((await get(dev.port, '/')).text).toBe('one')
  for (const [source, shown] of [
    ['export const = ', 'words.ts:1'],
    ["export const word = 'two'", 'two'],
  ]) {
    writeFileSync(`${cwd}/words.ts`, source)
    await expect
      .poll(async () => (await get(dev.port, '/')).text, { timeout: 15_000 })
      .toContain(shown)
  }
})

test('the other commands work', async () => {
  const cwd = makeFolder()
  await succeed(['init', 'log'], cwd)
  await succeed(['new', 'A post', 'log'], cwd)
  await succeed(['check', 'log'], cwd)
  writeFileSync(`${cwd}/log/note.md`, '*Tea*')
  await succeed(['build', 'log', '--out', 'out', '--base', 'https://a.test/'], cwd)
  expect(readFileSync(`${cwd}/out/note.html`, 'utf8')).toContain('<em>Tea</em>')
  await succeed(['cert', 'identity', 'guest'], cwd)
  expect(await succeed(['cert', 'show', 'guest.crt'], cwd)).toContain('guest')

  await succeed(['init', '--app'], cwd)
  const { dependencies } = JSON.parse(readFileSync(`${cwd}/package.json`, 'utf8'))
  expect(existsSync(`${cwd}/${dependencies.propus.replace('file:', '')}`)).toBe(true)
  expect(await succeed(['routes', 'app.ts'], cwd)).toContain('/')
  await succeed(['trace', 'app.ts', '/', '--profile', 'cpu.json', '--heap-profile', 'heap'], cwd)
  expect(JSON.parse(readFileSync(`${cwd}/heap`, 'utf8')).snapshot.node_count).toBeGreaterThan(0)
  expect(JSON.parse(readFileSync(`${cwd}/cpu.json`, 'utf8')).nodes).not.toHaveLength(0)
})

test.runIf(process.arch === 'x64' && has('qemu-aarch64'))(
  'the arm64 one serves under QEMU',
  async () => {
    const folder = makeFolder({ 'a.md': '*text*' })
    const arm = ['-L', '/usr/aarch64-linux-gnu', `${projectRoot}release/propus-linux-arm64`]
    const running = start(findProgram('qemu-aarch64'), [...arm, folder, '-p0'])
    await expect
      .poll(() => running.stdout + running.stderr, { timeout: 90_000 })
      .toContain('Listening')
    expect((await get((await listening(running)).port, '/a')).text).toBe('# a\n\ntext\n')
  },
)

test.each([
  [{ 'pelicanconf.py': "PATH = '.'", 'a.md': 'Title: Thé\nDate: 2024-01-02\n\nText' }, '/the.html'],
  [{ '.eleventy.js': 'export default { dir: { input: "in" } }', 'in/a.md': '' }, '/a/'],
  [{ 'hugo.toml': 'ignoreFiles = ["/b[.]md"]', 'content/A.md': '' }, '/a/'],
])("it holds the libraries that read a tool's config: %j", async (files, address) => {
  const cwd = makeFolder({ ...files, '.gitignore': '*.log' })
  expect(await succeed(['routes', '.'], cwd)).toContain(`\n${address} `)
  await succeed(['check', '.'], cwd)
})
