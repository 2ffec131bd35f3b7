// Over random trees, mounts, symlinks and rules, nothing shows a page that a rule withholds.
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { browse } from '../../test/support/capsule.ts'
import { build, capsules } from '../../test/support/random-capsule.ts'

const marksIn = (text) => text.match(/(Title|Text)\dx/g) ?? []
const marksOf = (files) => [...files].flatMap((file) => marksIn(readFileSync(file, 'utf8')))

test('no spelling, scheme, listing, feed or mirror page shows what a rule withholds', async () => {
  const totals = { withheld: 0, shown: 0 }
  const property = fc.asyncProperty(capsules, async (capsule) => {
    const { root, appOver, pages, withheld, paths } = build(capsule)
    const app = appOver(root)
    const web = browse(app)
    const shown = { gemini: new Map(), web: new Map() }
    const note = async (where, url, response) => {
      for (const mark of marksIn(await (await response).text())) shown[where].set(mark, url)
    }
    for (const path of paths) {
      // The web goes second, so that it meets whatever the first has left in a cache.
      for (const url of [path, `titan://localhost${path};edit`])
        await note('gemini', url, app.request(url))
      await note('web', path, web(path))
    }
    for (const where of ['gemini', 'web']) {
      const leaks = marksOf(withheld[where]).filter((mark) => shown[where].has(mark))
      expect(leaks.map((mark) => `${where} ${shown[where].get(mark)} shows ${mark}`)).toEqual([])
      // Showing nothing would pass that too.
      const open = marksOf(
        new Set(pages.map(({ real }) => real).filter((real) => !withheld[where].has(real))),
      )
      expect(open.filter((mark) => !shown[where].has(mark))).toEqual([])
      totals.withheld += withheld[where].size
      totals.shown += open.length
    }
  })
  await fc.assert(property, { numRuns: 150 })
  expect(Math.min(totals.withheld, totals.shown)).toBeGreaterThan(300)
}, 120_000)
