import { copyFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { sqliteStore } from '../../../src/store/index.ts'
import { loadDriver } from '../../../src/store/sqlite/driver.ts'
import { createOrder, prepareList } from '../../../src/store/sqlite/order.ts'
import { makeFolder } from '../../support/folders.ts'
import { released } from '../stored.ts'
import { expectStoredApp, expectStoredNotes } from './stored.ts'

function openCopy(open) {
  const path = `${makeFolder()}/store.sqlite`
  copyFileSync(released('14ecc81/store.sqlite'), path)
  const opened = open(path)
  onTestFinished(async () => void (await opened.close()))
  return opened
}

test('the store gives its devices, their session and the records of its jobs', async () => {
  await expectStoredApp(openCopy(sqliteStore))
})

test('what the store held is listed in order', async () => {
  await expectStoredNotes(openCopy(sqliteStore))
})

// A query that no longer matched the stored index would give the same rows, but read the whole table.
test('lists use the index that the release made', () => {
  const database = openCopy((path) => new (loadDriver())(path))
  createOrder(database)
  const explain = prepareList({
    prepare: (sql) => ({
      all: (...values) =>
        database
          .prepare(`EXPLAIN QUERY PLAN ${sql}`)
          .all(...values)
          .map(({ detail }) => ({ key: detail })),
    }),
  })
  for (const reverse of [false, true]) {
    const steps = explain({ prefix: 'note:', reverse, limit: 10 }).map(([step]) => step)
    expect(steps).toEqual([expect.stringMatching(/^SEARCH entries USING INDEX entries_in_order /)])
  }
})
