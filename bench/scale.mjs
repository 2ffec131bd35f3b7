// How the executable's costs grow with the size of a site, and with its users, zones and mounts.
import assert from 'node:assert/strict'
import { EXECUTABLE, lazy, printTable } from './harness.mjs'
import { measureSearch } from './search.mjs'
import { largeSite, MARK, usersTable } from './sites/large.mjs'
import { benchUncached } from './uncached.mjs'

const SIZES = [5000, 50_000]

/** Each column has a heading and its figure. */
const COLUMNS = [
  ['Start, ms', ({ startMs }) => startMs.toFixed(0)],
  ['Seconds until search answers', ({ index }) => index.seconds.toFixed(1)],
  [`Marked pages found, of ${MARK.pages}`, ({ index }) => index.marked],
  ['Slowest page meanwhile, ms', ({ probes }) => probes.slowest.toFixed(0)],
  ['Query, ms', ({ queryMs }) => queryMs.toFixed(1)],
  ['95th percentile', ({ queryP95Ms }) => queryP95Ms.toFixed(0)],
  ['After 4 s of quiet', ({ afterQuietMs }) => afterQuietMs.toFixed(0)],
  ['`/tags/`, CPU ms', ({ tagsMs }) => tagsMs.toFixed(1)],
  ['Peak MB', ({ mb }) => mb.toFixed(0)],
  ['First 35 s idle, % of a core', ({ settling }) => settling.toFixed(2)],
  ['Idle after that', ({ idle }) => idle.toFixed(2)],
]

/** A site is written only if its row is wanted. */
function casesOf(pages) {
  const gemtext = lazy(() => largeSite(pages))
  const half = pages >> 1
  return {
    gemtext: () => ({ site: gemtext() }),
    markdown: () => ({ site: largeSite(pages, '.md'), hasTags: true }),
    '500 users': () => ({ site: largeSite(pages - half), users: usersTable(half) }),
    '500 zones': () => ({ site: gemtext(), hasZones: true }),
  }
}

export async function benchScale(options) {
  const isWanted = (label) => new RegExp(options.only).test(label)
  const rows = []
  for (const pages of options.size ? [options.size] : SIZES) {
    for (const [label, setUp] of Object.entries(casesOf(pages))) {
      if (!isWanted(label)) continue
      const figures = await measureSearch(EXECUTABLE, setUp())
      assert.equal(figures.probes.wrong, 0, 'an ordinary page was wrong')
      rows.push([pages, label, ...COLUMNS.map(([, cellOf]) => cellOf(figures))])
    }
  }
  if (rows.length > 0) {
    printTable(['Pages', 'Site', ...COLUMNS.map(([heading]) => heading)], rows)
  }
  if (isWanted('uncached')) await benchUncached(options)
}
