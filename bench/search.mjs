// What a large site with search costs, from its start until it is idle. The soak test uses it too.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { ask, cpuMicroseconds, cpuPercent, median, peakMemoryMb } from './harness.mjs'
import { whileProbing, withPropus } from './propus.mjs'
import { MARK, USERS, ZONE_TABLES, ZONES } from './sites/large.mjs'
import { seededText, VOCABULARY } from './sites/text.mjs'

const QUERIES = 300
const QUIET_MS = 4000
const SETTLING_MS = 35_000
const INDEX_LIMIT_MS = 10 * 60_000

export const searchConfig = (site) =>
  `[[host]]\nname = "localhost"\nfolder = "${site}"\nsearch = true\n`

const resultsIn = (reply) => reply.match(/^=> \S*page-\d/gm)?.length ?? 0

async function search(port, words) {
  const start = performance.now()
  const reply = await ask(port, `/search?${encodeURIComponent(words)}`)
  const ms = performance.now() - start
  assert.match(reply.slice(0, 200), /^20 /)
  return { ms, results: resultsIn(reply) }
}

/** Waits until a search finds every marked page, or has found no more of them for 30 s. */
async function waitForIndex({ port, startedAt }) {
  let best
  for (; performance.now() - startedAt < INDEX_LIMIT_MS; await sleep(100)) {
    const reply = await ask(port, `/search?${MARK.word}`)
    if (!reply.startsWith('20 ')) continue
    const [marked, seconds] = [resultsIn(reply), (performance.now() - startedAt) / 1000]
    if (!best || marked > best.marked) best = { marked, seconds }
    if (marked === MARK.pages || seconds > best.seconds + 30) return best
  }
  assert.fail('search did not answer within ten minutes')
}

async function visitUsers(port) {
  for (let user = 0; user < USERS; user++) {
    assert.match(await ask(port, `/~user${user}/`), /^20 .*^=> \S*-post-/ms)
  }
}

async function timeQueries(port) {
  const { words } = seededText(1967)
  const answers = []
  for (; answers.length < QUERIES; await sleep(10)) {
    answers.push(await search(port, words(1 + (answers.length % 3))))
  }
  const answered = answers.filter(({ results }) => results > 0)
  assert.ok(answered.length > QUERIES / 2, 'most queries found nothing')
  const times = answers.map(({ ms }) => ms).sort((a, b) => a - b)
  return { queryMs: median(times), queryP95Ms: times[Math.floor(QUERIES * 0.95)] }
}

async function tagsCpuMs({ port, child }, hasTags) {
  const before = cpuMicroseconds(child.pid)
  assert.match((await ask(port, '/tags/')).slice(0, 200), hasTags ? /^20 / : /^51 /)
  return (cpuMicroseconds(child.pid) - before) / 1000
}

/** Bun collects garbage each second for half a minute after its last work, so that time has a figure of its own. */
async function idlePercents(pid) {
  const settling = await cpuPercent(pid, SETTLING_MS)
  return { settling, idle: await cpuPercent(pid, 10_000) }
}

/** `site` is a folder from `largeSite`, and `users` a table from `usersTable`. */
export function measureSearch(runtime, { site, users = '', hasZones = false, hasTags = false }) {
  const config = searchConfig(site) + users + (hasZones ? ZONE_TABLES : '')
  return withPropus(runtime, { config }, async (server) => {
    const { port, child, startedAt } = server
    const startMs = performance.now() - startedAt
    const { result: index, probes } = await whileProbing(port, async () => {
      const index = await waitForIndex(server)
      if (users) await visitUsers(port)
      if (hasZones) assert.match(await ask(port, `/members/${ZONES - 1}/`), /^60 /)
      await tagsCpuMs(server, hasTags)
      // The commonest words are on every page, so no query has more pages to rank.
      await search(port, VOCABULARY.slice(0, 3).join(' '))
      return index
    })
    // The prober has stopped, as its requests would count in all that follows.
    const queries = await timeQueries(port)
    await sleep(QUIET_MS)
    const { ms: afterQuietMs } = await search(port, VOCABULARY[5000])
    const tags = []
    while (tags.length < 3) {
      // Without the pause, a cache that lasts a few seconds would hide what the page costs.
      await sleep(QUIET_MS)
      tags.push(await tagsCpuMs(server, hasTags))
    }
    const idle = await idlePercents(child.pid)
    const mb = peakMemoryMb(child.pid)
    return { startMs, index, probes, ...queries, afterQuietMs, tagsMs: median(tags), ...idle, mb }
  })
}
