// One user who takes all that they can must leave enough for another.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { ask, lazy, scratchFolder, times } from '../harness.mjs'
import { dayOf } from '../sites/text.mjs'
import { underStrain } from './promise.mjs'

const [PAGES, FOLDERS, COSTLY_PAGES, SEARCHES] = [150_000, 10, 40, 200]
const ARRIVAL_MS = 40
const MAX_WAIT_MS = 2000

const wordsOf = (page) => times(300, (at) => `w${(page * 31 + at * at) % 50_000}`).join(' ')

function* homeFiles() {
  for (let at = 0; at < PAGES; at++)
    yield [`bo/${at % FOLDERS}/${dayOf(at, PAGES)}-${at}.gmi`, `# Post ${at}\ntea ${wordsOf(at)}`]
  // Each is shorter than Ann's page, and would go before it if length alone counted.
  for (let at = 0; at < COSTLY_PAGES; at++) yield [`bo/costly/${at}.md`, '*a '.repeat(60_000)]
  yield ['ann/long.md', `# Tea\n\n${'Some *ordinary* words about tea.\n\n'.repeat(6000)}`]
}
const homes = lazy(() => scratchFolder(homeFiles()))

async function timed(port, path, pattern) {
  const start = performance.now()
  assert.match((await ask(port, path)).slice(0, 300), pattern)
  const ms = performance.now() - start
  assert.ok(ms < MAX_WAIT_MS, `${path} took ${ms.toFixed(0)} ms`)
  return ms.toFixed(0)
}

/** Bo's visitors come one after another, since a crowd's handshakes at one moment are another matter. */
const crowdOn = (paths) => (runtime) =>
  underStrain(
    { paths: `[[host.path]]\nat = "/"\nusers = "${homes()}/*"\nsearch = true` },
    async ({ port }) => {
      const crowd = []
      for (const path of paths) {
        crowd.push(ask(port, `/~bo/${path}`))
        await sleep(ARRIVAL_MS)
      }
      const page = await timed(port, '/~ann/long', /^20 .*# Tea/s)
      const search = await timed(port, '/~ann/search?tea', /1 page has/)
      await Promise.all(crowd)
      return `another user's long page took ${page} ms, and their first search ${search} ms`
    },
  )(runtime)

export const NEIGHBOURS = {
  "A user's costly Markdown": crowdOn(times(COSTLY_PAGES, (at) => `costly/${at}`)),
  "A user's lists and search of 150,000 pages": crowdOn([
    ...times(FOLDERS, (at) => `${at}/`),
    ...times(SEARCHES, (at) => `search?tea%20w${at}`),
  ]),
}
