import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { sqliteStore } from '../../src/store/index.ts'
import { makeFolder } from '../support/folders.ts'
import { projectRoot, run } from '../support/processes.ts'
import { has } from '../support/programs.ts'

test.runIf(has('sqlite3'))('the documented command copies a store that is in use', async () => {
  const [, command] = readFileSync(`${projectRoot}docs/store.md`, 'utf8').match(/`(sqlite3 .*?)`/)
  const cwd = makeFolder()
  await sqliteStore(`${cwd}/store.sqlite`).set('a', 1)
  expect(await run('sh', ['-c', command], { cwd })).toMatchObject({ code: 0, stderr: '' })
  expect(await sqliteStore(`${cwd}/copy.sqlite`).get('a')).toBe(1)
})
