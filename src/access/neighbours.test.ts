// Molly Brown's layout, in which the users' folders lie within the folder that the host serves.
import { expect, onTestFinished, test } from 'vitest'
import { answersOf, makeTree } from '../../test/support/capsule.ts'
import { serveFiles } from '../files/index.ts'
import { serveUserFolders } from '../files/user-folders.ts'
import { App } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { SITE_LIMITS } from '../site/limits.ts'
import { visitor } from '../testing/index.ts'

function host(files, options) {
  const root = makeTree({
    'index.gmi': '# Front',
    'users/ann/index.gmi': '# Ann',
    'users/bo/own.gmi': '# Bo',
    ...files,
  })
  return new App()
    .mount('/~:user', serveUserFolders(`${root}/users/*`, {}))
    .mount('/', serveFiles(root, options))
}

const OTHERS = ['/', '/index.gmi', '/~ann/', '/users/ann/']
const allOpen = Object.fromEntries(OTHERS.map((path) => [path, 20]))

test.each([
  ['a.gmi', '../ann/index.gmi', 'a.gmi: 31 /x'],
  ['a.gmi', '../../index.gmi', 'a.gmi: 31 /x'],
  ['a.gmi', '../../index.gmi', 'a.gmi: text/plain'],
  ['a.gmi', '../../index.gmi', 'a.gmi: 99'],
  ['d', '../ann', 'd/**: 52\nd: 52'],
])("Bo's %s, a symlink to %s, with %j, governs nobody else's page", async (name, target, rule) => {
  const app = host({ [`users/bo/${name}`]: `-> ${target}`, 'users/bo/.meta': rule })
  for (const path of OTHERS)
    expect(`${(await visitor(app).get(path)).raw}`).toMatch(/^20 text\/gemini\r/)
})

test("a zone in Bo's folder covers what Bo links to only if that is Bo's", async () => {
  const app = host({
    'users/bo/zone/a.gmi': '-> ../../ann/index.gmi',
    'users/bo/zone/b.gmi': '-> ../../../index.gmi',
    'users/bo/zone/c.gmi': '-> ../own.gmi',
  }).use('/~bo/zone', requireIdentity())
  expect(await answersOf(app, [...OTHERS, '/~bo/own', '/users/bo/own'])).toEqual({
    ...allOpen,
    '/~bo/own': 60,
    '/users/bo/own': 60,
  })
})

test("a user's symlink leads nowhere outside their home, by any address", async () => {
  const app = host(
    {
      'users/bo/a.gmi': '-> ../ann/index.gmi',
      'users/bo/d/.meta': '-> ../../ann/rules.txt',
      'users/bo/d/b.gmi': '',
      'users/ann/rules.txt': 'b.gmi: 52 Read from Ann',
      'ann.gmi': '-> users/ann/index.gmi',
    },
    { list: true },
  )
  expect(await answersOf(app, ['/~bo/a', '/users/bo/a', '/users/bo/d/b', '/ann'])).toEqual({
    '/~bo/a': 51,
    '/users/bo/a': 51,
    '/users/bo/d/b': 40,
    '/ann': 20,
  })
  expect(await (await visitor(app).get('/users/bo/')).text()).not.toContain('a.gmi')
})

test("a user's page catches no link by name on the host's own pages", async () => {
  const app = host({
    'note.md': '[[plans]]',
    'users/bo/plans.md': '# Plans',
    'users/bo/d/note.md': '[[plans]]',
  })
  expect(await (await visitor(app).get('/note')).text()).toContain('=> plans')
  expect(await (await visitor(app).get('/users/bo/d/note')).text()).toContain('=> /users/bo/plans')
})

test("a user cannot use up the limit on symlinks for the host's own", async () => {
  const limits = { ...SITE_LIMITS }
  onTestFinished(() => Object.assign(SITE_LIMITS, limits))
  SITE_LIMITS.symlinks = 2
  const app = host({
    ...Object.fromEntries([1, 2, 3].map((at) => [`users/bo/${at}.gmi`, '-> own.gmi'])),
    'zone/far/down/here/a.gmi': '-> ../../../../secret.gmi',
    'secret.gmi': '',
  }).use('/zone', requireIdentity())
  expect(await answersOf(app, ['/secret'])).toEqual({ '/secret': 60 })
})

test.each([
  ['has no folder to serve', 'users/*/public', 'users/bo', {}],
  ['has a name that no URL can', 'users/*', 'users/bö', {}],
  ['has a home that is a symlink', 'users/*', 'people/bo', { 'users/bo': '-> ../people/bo' }],
])('a user who %s is confined all the same', async (_, template, home, more) => {
  const root = makeTree({
    'index.gmi': '# Front',
    'news/a.md': '---\ntags: [tea]\n---\n',
    [`${home}/a.gmi`]: '-> ../../index.gmi',
    [`${home}/_drafts`]: '-> ../../news',
    [`${home}/.meta`]: '*.gmi: 31 /x',
    ...more,
  })
  const app = new App()
    .mount('/~:user', serveUserFolders(`${root}/${template}`, {}))
    .mount('/', serveFiles(root))
  expect(await answersOf(app, ['/', '/tags/tea'])).toEqual({ '/': 20, '/tags/tea': 20 })
})

test("a user's symlink to a neighbour takes none of their pages out of the tags", async () => {
  const app = host({ 'users/zoe/a.md': '---\ntags: [tea]\n---\n', 'users/bo/d': '-> ../zoe' })
  expect(await (await visitor(app).get('/tags/tea')).text()).toContain('=> /users/zoe/a ')
})
