import { lchownSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeTree } from '../../test/support/capsule.ts'
import { serveUserFolders } from '../files/user-folders.ts'
import { App } from '../index.ts'

// Only root can give a folder to another user.
describe.runIf(process.getuid?.() === 0)(
  "a home that is a symlink into its user's own folder",
  () => {
    test.each([
      ['their own folder', { 'home/ann/public/a.gmi': 'own' }, 20],
      ['a link within their home', { 'home/ann/public': '-> blog' }, 20],
      ["a link to the operator's folder", { 'home/ann/public': '-> ../../members' }, 51],
      ["a link to another user's", { 'home/ann/public': '-> ../bo/public' }, 51],
      [
        'a link that goes on',
        { 'home/ann/public': '-> next', 'home/ann/next': '-> ../../members' },
        51,
      ],
    ])('is served or not: %s', async (_, files, status) => {
      const root = makeTree({
        'home/ann/blog/a.gmi': 'own',
        'home/bo/public/a.gmi': "Bo's",
        'members/a.gmi': 'secret',
        ...files,
        people: '-> home',
        'users/ann': '-> ../people/ann/public',
      })
      lchownSync(`${root}/home/ann`, 1234, 1234)
      lchownSync(`${root}/home/bo`, 1235, 1235)
      const app = new App().mount('/~:user', serveUserFolders(`${root}/users/*`, {}))
      expect((await app.request('/~ann/a.gmi')).status).toBe(status)
    })
  },
)
