import { existsSync, readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { filesIn, TILDE } from '../../../test/support/built.ts'
import { post } from '../../../test/support/capsule.ts'
import { makeFolder } from '../../../test/support/folders.ts'
import { cli, projectRoot, propus, start } from '../../../test/support/processes.ts'
import { sqliteStore } from '../../store/index.ts'

const build = (cwd, ...args) => propus(['build', '--out', 'out', '--base', TILDE, ...args], { cwd })
const moduleOf = (text) =>
  `import { App } from '${projectRoot}dist/index.js'\nexport default new App()${text}`

test('it takes the folder flags, and ends with what is left out, the broken links and the counts', async () => {
  const cwd = makeFolder({
    'site/index.gmi': '=> /search\n=> p.png\n=> notes/a.gmi\n=> /\x1b[2J',
    'site/notes/a.gmi': 'SECRET',
    'site/data/titan-token': 'SECRET',
    'site/propus.toml': '# SECRET',
    'more/p.png': 'picture',
  })
  const flags = '--search --static more --exclude notes/ --data-dir site/data'.split(' ')
  const { code, stdout, stderr } = await build(cwd, 'site', ...flags)
  expect(stdout.split('\n')).toEqual([
    'Left out, with the links to them. These ask for input:',
    '  /search',
    'Broken links:',
    expect.stringMatching(/^ {2}\/[^\p{Cc}]+\[2J \(.*\) on \/$/u),
    '  /notes/a.gmi (51 Not found) on /',
    '2 files in out: 2 written, 0 unchanged, 0 removed.',
    '1 left out, 0 failed, 2 broken links.',
    '',
  ])
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  expect(Object.keys(filesIn(`${cwd}/out`))).toEqual(['index.gmi', 'p.png'])
})

test('it warns of a glob that keeps nothing back', async () => {
  const cwd = makeFolder({ 'site/index.gmi': 'A', 'site/private.gmi': 'B' })
  const { stderr } = await build(cwd, 'site', '--exclude', 'privat.gmi')
  expect(stderr).toMatch(/^Warning: --exclude privat.gmi matches no file/)
})

test("it builds one of a config's hosts, without its guarded paths, drafts or log", async () => {
  const cwd = makeFolder({
    'propus.toml': `log.file = "a/log.txt"
      [[host]]\nname = "a.test"\naliases = ["www.a.test"]\nfolder = "a"\ndrafts = true
      rate-limit = { limit = 1 }
      [[host.path]]\nat = "/own"\nidentity = true
      [[host.path]]\nat = "/old.gmi"\nredirect = "/b"
      [[host]]\nname = "tilde.test"\nfolder = "b"`,
    'a/index.gmi': '=> gemini://www.a.test/b\n=> own/\n',
    'a/b.md': 'B',
    'a/draft.md': post('draft: true'),
    'a/own/index.gmi': 'SECRET',
    'a/log.txt': 'SECRET',
    'b/index.gmi': 'The other',
  })
  expect((await build(cwd, 'a')).stderr).toContain('give --config propus.toml in place of a\n')
  await build(cwd, '--hostname', 'a.test')
  const files = filesIn(`${cwd}/out`)
  expect(Object.keys(files)).toEqual(['b.gmi', 'index.gmi', 'old.gmi'])
  expect(files['index.gmi']).toBe(`=> ${TILDE}b.gmi\n`)
  await build(cwd)
  expect(filesIn(`${cwd}/out`)).toEqual({ 'index.gmi': 'The other' })
  expect((await build(cwd, '--base', 'gemini://c.test')).stderr).toBe(
    'propus: There is no host c.test. Choose one with --hostname: a.test, tilde.test\n',
  )
})

test('an app reads the store in its data folder, and a page that fails gives the code 1', async () => {
  const routes = `.get('/', (c) => c.store.get('front')).get('/bad', () => { throw new Error('No') })`
  const cwd = makeFolder({ 'app.mjs': moduleOf(routes) })
  const store = sqliteStore(`${cwd}/data/store.sqlite`)
  await store.set('front', '=> /bad Kept')
  await store.close()
  const { code, stdout } = await build(cwd, 'app.mjs', '--data-dir', 'data')
  expect(filesIn(`${cwd}/out`)).toEqual({ 'index.gmi': '=> /bad Kept' })
  expect(stdout).toContain('Failed. 42 Application error:\n  /bad\n')
  expect(code).toBe(1)
})

test.each([
  [['site', '--drafts'], 'never holds drafts'],
  [['site', '--base', 'example.org'], '--base must be a URL such as'],
  [['site', '--base', 'ftp://example.org/'], '--base must be a URL such as'],
  [['site', '--base', 'gemini://example.org/?a'], 'no query'],
  [['site', '--base', 'gemini://a.test/~ann/index.gmi'], 'such as gemini://a.test/~ann/\n'],
  [['site', '--out', 'file'], /Cannot write .*file: it is not a folder/],
  [['none'], 'Cannot serve none'],
  [[], 'is served as part of'],
  [['app.mjs', '--out', '.'], 'it holds the source, app.mjs'],
])('build %j is refused', async (args, message) => {
  const cwd = makeFolder({ 'site/index.gmi': 'Home', file: '', 'app.mjs': moduleOf('') })
  const { code, stderr } = await build(cwd, ...args)
  expect(stderr).toMatch(message)
  expect([code, existsSync(`${cwd}/out`)]).toEqual([1, false])
})

test.each(['SIGKILL', 'SIGINT'])(
  'after a %s in mid-file, the next build tidies up',
  async (signal) => {
    // When the large file is asked for again, so as to be written, its body stops halfway.
    const stalling = `.use('/b.bin', async (c, next) => {
      const reply = await next()
      if (!globalThis.wasAsked) return (globalThis.wasAsked = true) && reply
      return new reply.constructor(20, reply.meta, (async function* () {
        yield 'half'
        console.log('stalled')
        await new Promise(() => setInterval(() => {}, 1000))
      })())
    }).mount('/', (await import('${projectRoot}dist/files/index.js')).serveFiles('site'))`
    const cwd = makeFolder({
      'app.mjs': moduleOf(stalling),
      'site/a.gmi': 'A',
      'site/b.bin': 'whole',
      'other/c.gmi': 'C',
    })
    const args = [cli, 'build', 'app.mjs', '--out', 'out', '--base', TILDE]
    const running = start(process.execPath, args, { cwd })
    await running.printed(/stalled/)
    running.child.kill(signal)
    await running.exited
    expect(filesIn(`${cwd}/out`)).toEqual({ 'a.gmi': 'A' })
    if (signal === 'SIGINT') expect(readdirSync(`${cwd}/out`)).toEqual(['.propus-build', 'a.gmi'])
    await build(cwd, 'other')
    expect(readdirSync(`${cwd}/out`)).toEqual(['.propus-build', 'c.gmi'])
  },
)
