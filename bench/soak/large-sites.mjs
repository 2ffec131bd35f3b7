// Sites with about as many pages as the limits allow. Each is written once, for all parts and runtimes.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  ask,
  cpuPercent,
  lazy,
  peakMemoryMb,
  resetAfter,
  scratchFolder,
  times,
} from '../harness.mjs'
import { whileProbing, withPropus } from '../propus.mjs'
import { measureSearch, searchConfig } from '../search.mjs'
import { largeSite, MARK, usersTable } from '../sites/large.mjs'
import { dayOf } from '../sites/text.mjs'
import { assertPromise, underStrain } from './promise.mjs'

const POSTS = 95_000
const SEARCH_BOUNDS = { afterQuietMs: 100, tagsMs: 10, idle: 0.2 }
/** This target is the executable's, so it is held on Bun, which that is made of. Node's figure is only shown. */
const QUERY_BOUND = { queryMs: 20 }
const LEAVING = { afterMs: 300, graceMs: 700, watchMs: 2000, maxPercent: 5 }

const longLog = lazy(() =>
  scratchFolder([
    ['index.gmi', 'home'],
    ...times(POSTS, (at) => [`log/${dayOf(at, POSTS)}-post-${at}.gmi`, `# Post ${at}\n`]),
  ]),
)
const manyPages = lazy(() => largeSite(50_000))
const users = lazy(() => usersTable(2500))

const longList = underStrain({ site: longLog }, async ({ port }) => {
  const reply = await ask(port, '/log/')
  const count = reply.match(/^=> \S+ \d{4}-\d\d-\d\d Post \d+$/gm)?.length ?? 0
  assert.ok(count === POSTS, `${count} posts were listed: ${JSON.stringify(reply.slice(0, 100))}`)
})

/** The reader resets the connection, since a close that comes this early counts as a half-close. */
async function askAndLeave(port, path) {
  let reply = ''
  await resetAfter(port, `gemini://localhost:${port}${path}\r\n`, async (socket, written) => {
    socket.on('data', (chunk) => (reply += chunk))
    await written
    await sleep(LEAVING.afterMs)
  })
  assert.equal(reply.slice(0, 100), '', 'it answered at once, so there was no work to stop')
  await sleep(LEAVING.graceMs)
}

const readerLeaves = (configOf, path) => (runtime) =>
  withPropus(runtime, { config: configOf() }, async ({ port, child }) => {
    const { probes } = await whileProbing(port, () => askAndLeave(port, path))
    const percent = await cpuPercent(child.pid, LEAVING.watchMs)
    const note = `it then took ${percent.toFixed(1)}% of a core`
    assert.ok(percent < LEAVING.maxPercent, note)
    return assertPromise(note, probes, peakMemoryMb(child.pid))
  })

async function searchAmongUsersAndZones(runtime) {
  const figures = await measureSearch(runtime, {
    site: manyPages(),
    users: users(),
    hasZones: true,
  })
  const { index, queryMs, afterQuietMs, tagsMs, settling, idle, probes, mb } = figures
  const note = [
    `search found ${index.marked} of ${MARK.pages} marked pages after ${index.seconds.toFixed(0)} s`,
    `the median query took ${queryMs.toFixed(1)} ms, and one after 4 s of quiet ${afterQuietMs.toFixed(0)} ms`,
    `/tags/ took ${tagsMs.toFixed(1)} ms of CPU`,
    `idle, it took ${settling.toFixed(2)}% of a core at first, and then ${idle.toFixed(2)}%`,
  ].join('; ')
  const summary = assertPromise(note, probes, mb)
  assert.ok(index.marked === MARK.pages, `pages are missing from the index; ${summary}`)
  const bounds = { ...SEARCH_BOUNDS, ...(runtime !== process.execPath && QUERY_BOUND) }
  for (const [name, bound] of Object.entries(bounds)) {
    assert.ok(figures[name] < bound, `${name} is not under ${bound}; ${summary}`)
  }
  return summary
}

export const LARGE_SITES = {
  'A list of 95,000 posts': longList,
  'A reader who leaves a long list': readerLeaves(
    () => `[[host]]\nname = "localhost"\nfolder = "${longLog()}"`,
    '/log/',
  ),
  'A reader who leaves the first search': readerLeaves(
    () => searchConfig(manyPages()),
    `/search?${MARK.word}`,
  ),
  '50,000 pages with search, 500 zones and 500 users': searchAmongUsersAndZones,
}
