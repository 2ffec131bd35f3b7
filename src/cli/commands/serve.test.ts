import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { cli, propus, start, startPropus } from '../../../test/support/processes.ts'
import { freePort, get } from '../../../test/support/raw-client.ts'

const APP = `
  import { App, gmi } from 'propus'
  import { serveFiles } from 'propus/files'
  const greeting: string = await Promise.resolve('Hello')
  const app = new App().use(function guard() {})
  app.get('/hello/:name', (c) => gmi\`\${greeting} \${c.params.name}\`)
  export default app.host('a.test', new App().mount('/files', serveFiles('.')))
`

test('it serves a folder, with a banner and then a line a request', async () => {
  const folder = makeFolder({ 'index.gmi': '# Home\n', 'sub/a.gmi': '' })
  const server = await startPropus([folder, '--list', '--lang', 'en'])
  const { header, certificate } = await get(server.port, '/')
  expect(header).toBe('20 text/gemini; lang=en')
  expect((await get(server.port, '/sub/')).text).toContain('=> a.gmi')
  await get(server.port, 'gemini://other.test/')
  await server.printed(/ 53 gemini:\/\/other\.test\/ .*--hostname/)

  const fingerprint = certificate.fingerprint256.replaceAll(':', '').toLowerCase()
  expect(server.stdout).toContain(`Serving gemini://localhost:${server.port}/`)
  expect(server.stdout).toContain(folder)
  expect(server.stdout).toMatch(new RegExp(`${fingerprint}, expires \\d{4}-`))
  expect(server.stdout).toMatch(/Z 20 gemini:\/\/localhost\/ 7 B [\d.]+ ms/)
  server.child.kill('SIGINT')
  expect(await server.exited).toBe(0)
})

test('it takes its port from PORT, and with --quiet prints nothing', async () => {
  const PORT = await freePort()
  const server = start(process.execPath, [cli, '--quiet'], { cwd: makeFolder(), env: { PORT } })
  await expect.poll(async () => (await get(PORT, '/')).status, { timeout: 10_000 }).toBe(51)
  expect(server.stdout + server.stderr).toBe('')
})

test('it outlives the reader of its log', async () => {
  const server = await startPropus([makeFolder()])
  server.child.stdout.destroy()
  await get(server.port, '/')
  await server.printed(/Cannot write the request log/)
  expect((await get(server.port, '/')).status).toBe(51)
})

test.each([
  ['app.ts', APP],
  ['app.mjs', APP.replace(': string', '')],
  ['app.js', APP.replace(': string', '')],
])('it serves %s where nothing is installed', async (name, source) => {
  const { port } = await startPropus([name], { cwd: makeFolder({ [name]: source }) })
  expect((await get(port, '/hello/you')).text).toBe('Hello you\n')
})

test("routes lists an app's routes", async () => {
  const { stdout } = await propus(['routes', 'app.ts'], { cwd: makeFolder({ 'app.ts': APP }) })
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => line.split(/ +/)),
  ).toEqual([
    ['use', '/', 'guard'],
    ['get', '/hello/:name', 'handler'],
    ['mount', 'a.test/files', 'serveFiles(.)'],
  ])
})

test.each([
  [['missing'], 'Cannot serve missing: no such file or directory'],
  [['empty'], 'not a folder or an app module'],
  [['--prot', '1'], "unknown option '--prot' (Did you mean --port?)"],
  [['-p', 'abc'], 'whole number from 0 to 65535'],
  [['-c', 'empty', '-k', 'empty'], 'certificate file empty is empty'],
  [['-c', 'none', '-k', 'none'], 'certificate file none: no such file'],
  [['-c', 'empty'], 'both cert and key'],
  [['--data-dir', 'empty/data'], 'Cannot keep a certificate in'],
  [['--data-dir', '.'], 'is the data folder'],
  [['broken.ts'], 'broken.ts:1'],
  [['throws.ts'], 'Bad route pattern "oops"'],
  [['other.ts'], 'must have an App as its default export'],
  [['routes', 'missing.ts'], 'no such file'],
])('%j is one clear line', async (args, message) => {
  const cwd = makeFolder({
    empty: '',
    'broken.ts': 'const = 1',
    'throws.ts': "import { App } from 'propus'\nnew App().get('oops', () => '')",
    'other.ts': 'export default 1',
  })
  const { code, stderr } = await propus(args, { cwd })
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^propus: .*\n$/)])
  expect(stderr).toContain(message)
})

test('a port in use is one clear line', async () => {
  const { port } = await startPropus([makeFolder()])
  expect(await propus([makeFolder(), '-p', port])).toMatchObject({
    code: 1,
    stderr: `propus: Cannot listen on 127.0.0.1 port ${port}: the port is already in use\n`,
  })
})
