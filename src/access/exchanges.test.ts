// A folder is exchanged with a symlink before one call to the disk, and changed back before a later one.
// Each call is tried in turn, so this finds the gaps that a real race, in test/wire/, seldom hits.
import { expect, test, vi } from 'vitest'
import { makeTree } from '../../test/support/capsule.ts'
import { hasProc } from '../../test/support/processes.ts'
import { ownEnvironment } from '../app/environment.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'

const rival = vi.hoisted(() => ({ beforeCall() {} }))
vi.mock('node:fs', async (original) => {
  const fs = await original()
  const watched =
    (name) =>
    (path, ...rest) => {
      // Only a call that goes by a name within the folder can be misled.
      if (`${path}`.includes('/public/x')) rival.beforeCall()
      return fs[name](path, ...rest)
    }
  const names = ['openSync', 'statSync', 'lstatSync', 'readdirSync']
  return { ...fs, ...Object.fromEntries(names.map((name) => [name, watched(name)])) }
})
const { renameSync } = process.getBuiltinModule('fs')

/** What a request is answered when the symlink stands in for `length` calls, after `start` of them. */
async function answerWhileExchanged(files, path, start, length) {
  const sides = Object.entries({ 'public/x': 'mine', vault: 'secret' })
  const root = makeTree({
    ...Object.fromEntries(
      sides.flatMap(([folder, word]) =>
        Object.entries(files).map((file) =>
          [`${folder}/${file[0]}`, file[1]].map((text) => text.replace('WORD', word)),
        ),
      ),
    ),
    spare: '-> ../vault',
  })
  let calls = 0
  rival.beforeCall = () => {
    if ([start, start + length].includes(calls++)) {
      renameSync(`${root}/public/x`, `${root}/moving`)
      renameSync(`${root}/spare`, `${root}/public/x`)
      renameSync(`${root}/moving`, `${root}/spare`)
    }
  }
  const app = new App().mount(
    '/',
    serveFiles(`${root}/public`, { list: 'headings', gemlog: false, index: [] }),
  )
  app.table.environment = { ...ownEnvironment(), log() {} }
  const response = await app.request(path)
  const answer = `${response.meta} ${await response.text()}`
  rival.beforeCall = () => {}
  return { answer, wasExchanged: calls > start }
}

test.runIf(hasProc).each([
  ['a file', '/x/a.txt', { 'a.txt': 'WORD' }],
  ['a Markdown page', '/x/a', { 'a.md': '# WORD' }],
  ['a footer', '/x/a.gmi', { 'a.gmi': '', '_footer.gmi': 'WORD' }],
  ['a .meta file', '/x/a.txt', { 'a.txt': '', '.meta': 'a.txt: 52 WORD' }],
  ['a name in a listing', '/x/', { 'WORD.txt': '' }],
  ['a title in a listing', '/x/', { 'a.gmi': '# WORD' }],
])('%s is never read from elsewhere', async (_, path, files) => {
  const answers = new Set()
  for (let start = 0, goesOn = true; goesOn; start++) {
    for (const length of [1, 2, 3, Number.POSITIVE_INFINITY]) {
      const { answer, wasExchanged } = await answerWhileExchanged(files, path, start, length)
      expect(answer, `from call ${start}, for ${length}`).not.toContain('secret')
      answers.add(answer.includes('mine'))
      goesOn = wasExchanged
    }
  }
  expect(answers.size).toBe(2)
})
