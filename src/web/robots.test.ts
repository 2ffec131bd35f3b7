import { expect, test } from 'vitest'
import { browse, makeTree } from '../../test/support/capsule.ts'
import { environmentOf } from '../app/environment.ts'
import { serveFiles } from '../files/index.ts'
import { App, reply } from '../index.ts'
import { redirects } from '../middleware/index.ts'
import { MirrorRobotsTxt } from './robots-txt.ts'

const FILES = {
  'index.gmi': 'home',
  'secret.gmi': '# Secret',
  'link.gmi': '-> secret.gmi',
  'd/a.gmi': '# A',
  'd/b.gmi': '# B',
}
const capsule = (text) =>
  new App().mount('/', serveFiles(makeTree({ ...FILES, 'robots.txt': text }), { list: 'headings' }))

async function statusesOf(app, paths) {
  const web = browse(app)
  const pairs = await Promise.all(paths.map(async (path) => [path, (await web(path)).status]))
  return Object.fromEntries(pairs)
}

test.each([
  ['User-agent: *\nDisallow: /secret.gmi', { '/secret': 403, '/link': 403, '/': 200 }],
  ['\uFEFFUser-agent: webproxy\r\nDisallow: /link$', { '/secret.gmi': 403 }],
  [
    'User-agent: *\nDisallow: /secret\n\nUser-agent: webproxy\nDisallow: /d/a',
    { '/secret': 403, '/d/a': 403, '/d/b': 200 },
  ],
  [
    'User-agent: *\nDisallow: /\nAllow: /$\nAllow: /d/a.gmi',
    { '/': 200, '/d/a.gmi': 200, '/d/b': 403 },
  ],
  [
    'User-agent: a\nuser-agent: WebProxy/1 # us\nDisallow: /*/*mi$\nAllow: /d/b.gmi',
    { '/d/a.gmi': 403, '/d/b.gmi': 200, '/': 200 },
  ],
  [
    'User-agent: *\nDisallow: /%73ecret\nDisallow: /é\nDisallow: /*?',
    { '/secret': 403, '/%c3%a9': 403, '/d/a?b': 403, '/d/a': 200 },
  ],
  ['User-agent: *\nDisallow:\nUser-agent: a\nDisallow: /', { '/': 200 }],
  ['User-agent: indexer\nDisallow: /', { '/secret': 200 }],
])('with %j, the mirror gives %j', async (text, statuses) => {
  expect(await statusesOf(capsule(text), Object.keys(statuses))).toEqual(statuses)
})

test('a listing on the web leaves out what is kept off it', async () => {
  const app = capsule('User-agent: *\nDisallow: /d/a.gmi')
  expect((await (await browse(app)('/d/')).text()).match(/\w\.gmi/g)).toEqual(['b.gmi'])
  expect((await (await app.request('/d/')).text()).match(/\w\.gmi/g)).toEqual(['a.gmi', 'b.gmi'])
})

test('a page that has gone is 410 under each name', async () => {
  const app = capsule('').use(redirects({ '/secret.gmi': { gone: true } }))
  expect(await statusesOf(app, ['/secret'])).toEqual({ '/secret': 410 })
})

test('a robots.txt that has moved is followed', async () => {
  const app = new App()
    .use(redirects({ '/robots.txt': '/rules' }))
    .get('/rules', () => reply.text('User-agent: *\nDisallow: /a'))
    .get('*', () => 'page')
  expect(await statusesOf(app, ['/a', '/b'])).toEqual({ '/a': 403, '/b': 200 })
})

test.each([
  [() => reply.temporaryFailure(), 'it is 40'],
  [() => reply.text(`User-agent: *\n${'Disallow: /*a\n'.repeat(1001)}`), '1000 stars'],
  [() => reply.text('#'.repeat(600_000)), 'over the limit'],
])('one that cannot be read keeps every page off, with a log line', async (answer, why) => {
  const logs = []
  const app = new App().get('/robots.txt', answer).get('/', () => 'home')
  environmentOf(app).log = (line) => logs.push(line)
  expect([await statusesOf(app, ['/']), logs]).toEqual([
    { '/': 503 },
    [expect.stringContaining(why)],
  ])
})

// Found by fuzzing, when each of these characters was spelled out as nine.
test('a rule of any characters, as long as the file, is read', () => {
  const rules = new MirrorRobotsTxt(
    `User-agent: *\nDisallow: /${'\uFFFD%'.repeat(100_000)}\nDisallow: /%c3%a9%2f`,
  )
  expect(['/%C3%A9%2F', '/é%2f', '/é/'].map((url) => rules.forbidsUrl(url))).toEqual([
    true,
    true,
    false,
  ])
})
