import { readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { propus, startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'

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
