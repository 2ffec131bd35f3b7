import { readFileSync, writeFileSync } from 'node:fs'
import { userInfo } from 'node:os'
import { expect, test } from 'vitest'
import { textOf } from '../../test/support/capsule.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { propus, startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'

const webUrlOf = ({ stdout }) => stdout.match(/Web +(\S+)/)[1]

test('init writes a gemlog that checks clean and is served, and overwrites nothing', async () => {
  const cwd = makeFolder()
  await propus(['init', 'site'], { cwd })
  expect(await propus(['check', 'site'], { cwd })).toMatchObject({ code: 0, stdout: '' })
  writeFileSync(`${cwd}/site/index.gmi`, 'mine')
  expect((await propus(['init', 'site'], { cwd })).stdout).toContain('Kept')
  expect(readFileSync(`${cwd}/site/index.gmi`, 'utf8')).toBe('mine')

  const server = await startPropus(['site', '--web', '0'], { cwd })
  expect((await get(server.port, '/gemlog/atom.xml')).text).toContain('Hello, Geminispace')
  const html = await (await fetch(`${webUrlOf(server)}gemlog`)).text()
  expect(html).toContain('Hello, Geminispace</a>')
  expect(html).not.toContain('<script')
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
})

test.each([
  ['[user]\nname = "Zoë \\"Z\\": O\'Neil"', 'Zoë &quot;Z&quot;: O&#39;Neil'],
  ['', userInfo().username],
])('with the git config %j, the feed that init leaves is by %s', async (config, author) => {
  const cwd = makeFolder({ config })
  const env = { GIT_CONFIG_GLOBAL: `${cwd}/config`, GIT_CONFIG_NOSYSTEM: '1' }
  await propus(['init', 'site'], { cwd, env })
  const feed = await textOf(new App().mount('/', serveFiles(`${cwd}/site`)), '/gemlog/atom.xml')
  expect(feed).toContain(`<title>${author}&#39;s gemlog</title>`)
  expect(feed).toContain(`<author><name>${author}</name></author>`)
})

test('check reports each kind of slip by file and line', async () => {
  const cwd = makeFolder({
    'index.gmi': [
      ...[
        '=> about',
        '=> /dir',
        '=> dir/a%20b.gmi?x#y',
        '=> https://a.test/none',
        '=> //a.test/none',
      ],
      ...['=> About', '=> .hidden', '=> gemini://own.test/none', 'See [this](about) and a[0](1).'],
      ...['```', '=> in-a-block [a](b)'],
    ].join('\r\n'),
    'about.md': '# About\n\nOne\n[gone](gone) and [here](dir/)\n',
    'dir/index.gmi': Buffer.from('=> ../about\ncaf\xe9', 'latin1'),
    'dir/a b.gmi': Buffer.from('\uFEFF=> none', 'utf16le'),
    '.hidden': '=> none',
  })
  const { code, stdout } = await propus(['check', '--hostname', 'own.test'], { cwd })
  expect(code).toBe(1)
  expect(stdout.trim().split('\n')).toEqual([
    'dir/a b.gmi:1: not UTF-8, but UTF-16',
    'dir/a b.gmi:1: broken link none (51 Not found)',
    expect.stringMatching(/^dir\/index\.gmi:2: not UTF-8/),
    'about.md:4: broken link gone (51 Not found)',
    'index.gmi:6: broken link About (51 Not found; the letter case differs from /about)',
    'index.gmi:7: broken link .hidden (51 Not found)',
    'index.gmi:8: broken link gemini://own.test/none (51 Not found)',
    expect.stringMatching(/^index\.gmi:9: Markdown link \[this\]\(about\)/),
    'index.gmi:10: unclosed preformatted block',
  ])
})

test('dev restarts an app, outlives its mistakes, and alone shows stacks', async () => {
  const cwd = makeFolder({
    'words.ts': "export const word = 'one'",
    'app.ts': `import { App } from 'propus'
      import { word } from './words.ts'
      export default new App().get('/', () => word).get('/fail', () => { throw new Error('oops') })`,
  })
  const dev = await startPropus(['dev', 'app.ts', '--web', '0'], { cwd })
  const failure = await fetch(`${webUrlOf(dev)}fail`)
  expect([failure.status, await failure.text()]).toEqual([
    500,
    expect.stringMatching(/oops[\s\S]*app\.ts:3/),
  ])
  const plain = await startPropus(['app.ts', '--web', '0'], { cwd })
  expect(await (await fetch(`${webUrlOf(plain)}fail`)).text()).not.toContain('oops')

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

test('check names what keeps a post from its readers, or spoils it', async () => {
  const cwd = makeFolder({
    'site/index.gmi': '=> 2026-01-01-a.gmi 2026-01-01 A\n=> draft\n=> /logo.png\n=> {next}',
    'site/2026-01-01-a.gmi': '',
    'site/2026-01-01-a.md': '',
    'site/2026-01-02-b.md':
      '---\ndate: someday\n---\n{{< chart\n  a="b" >}}\n\n[[nowhere]] [[2026-01-01-a]]',
    'site/2026-02-30-x.gmi': '',
    'site/2026-1-5-x.gmi': '',
    'site/c.md': '---\ntitle: a: b\n---\n',
    'site/draft.md': '---\ndraft: true\n---\n[a](none)',
    'site/large.md': 'a'.repeat(600_000),
    'site/robots.txt': '#'.repeat(600_000),
    'static/logo.png': '',
  })
  const { stdout } = await propus(['check', 'site', '--static', 'static'], { cwd })
  expect(stdout.trim().split('\n').sort()).toEqual([
    'site/2026-01-01-a.md:1: readers get /2026-01-01-a.gmi in its place',
    expect.stringMatching(/^site\/2026-01-02-b.md:1: "someday" .* is no date/),
    'site/2026-01-02-b.md:4: {{< chart >}} is not run, and is left out',
    'site/2026-01-02-b.md:7: broken link nowhere (51 Not found)',
    expect.stringMatching(/^site\/2026-02-30-x.gmi:1: 2026-02-30 is no date/),
    expect.stringMatching(/^site\/2026-1-5-x.gmi:1: 2026-1-5 is no date/),
    expect.stringMatching(/^site\/c.md:1: the front matter cannot be read/),
    'site/index.gmi:1: the post 2026-01-02-b is missing from this index, and so from its feed',
    'site/index.gmi:2: broken link draft (51 Not found)',
    expect.stringMatching(/^site\/large.md:1: .*524288 bytes/),
    expect.stringMatching(/^site\/robots.txt:1: .*524288 bytes/),
  ])
})

test.each([
  [
    { 'gemlog/2020-01-01-a.gmi': '' },
    [],
    /^gemlog\/[\d-]{10}-whats-in-a-café\.gmi$/,
    /^# What's in a "café"\?\n\n$/,
  ],
  [
    { '_posts/2020-01-01-a.md': '' },
    ['--draft'],
    /^_posts\/.*\.md$/,
    /^---\ntitle: "What's in a \\"café\\"\?"\ndate: .*\npublished: false\n---/,
  ],
])('new starts a post beside %j, and overwrites nothing', async (files, flags, name, text) => {
  const cwd = makeFolder(files)
  const start = () => propus(['new', 'What\'s in a "café"?', ...flags], { cwd })
  const file = (await start()).stdout.trim()
  expect([file, readFileSync(`${cwd}/${file}`, 'utf8')]).toEqual([
    expect.stringMatching(name),
    expect.stringMatching(text),
  ])
  expect(await start()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('exists already'),
  })
})

test.each(['new', 'build'])('a folder named %s is still served by its name', async (name) => {
  const { port } = await startPropus([name], { cwd: makeFolder({ [`${name}/index.gmi`]: 'home' }) })
  expect((await get(port, '/')).text).toBe('home')
})

test('dev answers to a hostname on loopback, shows drafts, and reloads on a .meta change', async () => {
  const cwd = makeFolder({ 'a.md': '---\ndraft: true\n---\nText' })
  const dev = await startPropus(['dev', '--hostname', 'own.test', '--web', '0'], { cwd })
  expect(dev.stdout).toMatch(/Listening +127\.0\.0\.1/)
  expect((await get(dev.port, 'gemini://own.test/a')).text).toMatch(/^> Draft/)
  const versionNow = async () => (await fetch(`${webUrlOf(dev)}.propus/version`)).text()
  const before = await versionNow()
  expect(await (await fetch(`${webUrlOf(dev)}a`)).text()).toContain(before)
  writeFileSync(`${cwd}/.meta`, 'a.md: 52 Gone')
  await expect.poll(versionNow, { timeout: 20_000 }).not.toBe(before)
})

test("init --app completes a package.json, keeps its author's own, and names what works", async () => {
  const scripts = { test: 'echo "Error: no test specified" && exit 1', dev: 'vite' }
  const cwd = makeFolder({
    'package.json': JSON.stringify({ type: 'commonjs', scripts, dependencies: { propus: 'own' } }),
  })
  const { stdout } = await propus(['init', '--app'], { cwd })
  expect(stdout).toContain('then npm test and npx propus dev app.ts')
  expect(JSON.parse(readFileSync(`${cwd}/package.json`, 'utf8'))).toMatchObject({
    type: 'module',
    scripts: { start: 'propus app.ts', test: expect.stringContaining('app.test.ts'), dev: 'vite' },
    dependencies: { propus: 'own' },
    devDependencies: { tsx: expect.any(String) },
  })
})

test('dev stops an app before it starts it again, and shows a failed start', async () => {
  const source = (hook) => `import { App } from 'propus'\nexport default new App().${hook}`
  const cwd = makeFolder({ 'app.ts': source("onStop(() => console.log('stopping'))") })
  const dev = await startPropus(['dev', 'app.ts', '--web', '0'], { cwd })
  writeFileSync(`${cwd}/app.ts`, source("onStart(() => { throw new Error('No tea') })"))
  await dev.printed(/stopping\nRestarted/)
  expect((await get(dev.port, '/')).text).toContain('No tea')
})

test('a config beside the folder is not passed over in silence', async () => {
  const cwd = makeFolder({ 'blog/a.gmi': '# A', 'propus.toml': '' })
  expect((await propus(['routes', 'blog'], { cwd })).stderr).toContain('propus.toml is not read')
})
