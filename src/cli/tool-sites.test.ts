import { expect, test } from 'vitest'
import { post } from '../../test/support/capsule.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { propus, startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'

const SITE = {
  'hugo.toml': 'title = "Tea"',
  'content/posts/a.md': post('title: A\ndate: 2024-01-02\naliases: [/was/]'),
  'content/posts/b.md': post('draft: ture'),
  'content/c.md': post('build: {render: never}'),
  'static/a.png': '',
  'static/a.psd': '',
  'layouts/a.html': '',
}
const linesOf = ({ stdout }) => stdout.trim().replace(/ {2,}/g, ' | ').split('\n')

test('the start names the tool and its folders, and the flags reach the folder', async () => {
  const server = await startPropus(['.', '--exclude', '*.psd', '--sources'], {
    cwd: makeFolder(SITE),
  })
  expect(server.stdout).toMatch(/Site +Hugo "Tea"; pages in content\/; static files in static\//)
  const statuses = ['/posts/a/', '/content/posts/a.md', '/a.png', '/a.psd', '/hugo.toml'].map(
    async (path) => (await get(server.port, path)).status,
  )
  expect(await Promise.all(statuses)).toEqual([20, 20, 20, 51, 51])
})

test("a host's exclude adds to that of its path", async () => {
  const config = `[[host]]\nname = "localhost"\nexclude = "*.psd"
    [[host.path]]\nat = "/"\nfolder = "."\ngenerator = "none"\nexclude = ["layouts/"]`
  const server = await startPropus([], { cwd: makeFolder({ ...SITE, 'propus.toml': config }) })
  const statuses = ['/hugo.toml', '/static/a.psd', '/layouts/a.html'].map(
    async (path) => (await get(server.port, path)).status,
  )
  expect(await Promise.all(statuses)).toEqual([20, 51, 51])
})

test('routes lists every address with its file, or else what is withheld and why', async () => {
  const cwd = makeFolder(SITE)
  expect(linesOf(await propus(['routes', '.', '--exclude', '*.psd'], { cwd }))).toEqual([
    '/ | (list)',
    '/a.png | static/a.png',
    '/atom.xml | (feed)',
    '/posts/ | (list)',
    '/posts/a/ | content/posts/a.md',
    '/posts/atom.xml | (feed)',
    '/was/ | -> /posts/a/',
  ])
  expect(linesOf(await propus(['routes', '--withheld', '--exclude', '*.psd'], { cwd }))).toEqual([
    'content/c.md | it has render: never',
    'content/posts/b.md | "draft: ture" is neither true nor false',
    'hugo.toml | it is neither content nor static',
    'layouts/ | it is neither content nor static',
    'static/a.psd | exclude names it',
  ])
})

test('check names drafts in doubt, dates that are read in part, and public files that look private', async () => {
  const cwd = makeFolder({
    'a.md': ' ---\ndraft: true\n---\n',
    'b.md': post('draft: ture'),
    'c.mdown': post('draft: true'),
    'd.md': post('date: 2020-01-08 10:00 Mars'),
    'e.md': post('draft: true'),
    '.gitignore': 'cache/\n*.log\n!kept.log',
    ...Object.fromEntries(
      ['cache/a', 'cache/b', 'a.log', 'kept.log', 'compose.yaml', 'old/_config.yml'].map((path) => [
        path,
        '',
      ]),
    ),
  })
  const problems = linesOf(await propus(['check'], { cwd })).sort()
  expect(problems.map((line) => line.replace(/\. [A-Z].*/, ''))).toEqual([
    'a.log:1: it is public, though .gitignore names it',
    'a.md:1: it is kept back, since the front matter cannot be read: something stands before its first line',
    'b.md:1: it is kept back, since "draft: ture" is neither true nor false',
    'c.mdown:1: it is kept back, since it is a draft',
    'cache/:1: it is public, though .gitignore names it',
    'compose.yaml:1: it is public, though it looks like a compose or container file',
    'd.md:1: "Mars" in the date "2020-01-08 10:00 Mars" cannot be read, and is left out',
    "old/_config.yml:1: it is public, though it looks like a tool's config",
  ])
})

test.each([
  ["SITENAME = name()\nPATH = '.'", 'pelicanconf.py:1: SITENAME is computed'],
  ['if live():\n  IGNORE_FILES = ["a"]', 'so nothing is served: IGNORE_FILES is computed'],
])('check says what cannot be read of the config %j', async (config, message) => {
  const result = await propus(['check'], { cwd: makeFolder({ 'pelicanconf.py': config }) })
  expect(result).toMatchObject({ code: 1, stdout: expect.stringContaining(message) })
})

test('check names the line of a broken config, a glob that matches nothing, and a config that is not read', async () => {
  const broken = makeFolder({ 'hugo.toml': 'a = 1\n\nb = "x\n' })
  expect((await propus(['check'], { cwd: broken })).stdout).toMatch(/^hugo.toml:3: /)
  expect((await propus(['routes'], { cwd: broken })).code).toBe(1)
  const cwd = makeFolder({ ...SITE, 'propus.toml': '' })
  const { stdout, stderr } = await propus(['check', '--exclude', '/posts/'], { cwd })
  expect(stdout).toContain('--exclude /posts/ matches no file')
  expect(stderr).toContain('propus.toml is not read')
})
