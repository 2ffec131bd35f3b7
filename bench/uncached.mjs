// Each page is asked for only once, so no cache can hide what zones and mounts add to finding it.
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { startContender } from './contenders.mjs'
import { ask, firstReply, printTable, scratchFolder, times } from './harness.mjs'
import { measure, medianOf, ratioCells, takeTurns } from './rounds.mjs'
import { largeSite, ZONE_TABLES } from './sites/large.mjs'

const [MOUNTS, REQUESTS] = [500, 200]

function mountTables() {
  const folder = scratchFolder(times(MOUNTS, (at) => [`${at}/index.gmi`, 'mounted']))
  return times(
    MOUNTS,
    (at) => `[[host.path]]\nat = "/members/${at}"\nfolder = "${folder}/${at}"\n`,
  ).join('')
}

export async function benchUncached(options) {
  // A tenth of the site lies in the zones, and is not asked for.
  const site = largeSite(Math.ceil(((options.warmUp + options.rounds) * REQUESTS) / 0.9))
  const pages = readdirSync(site, { recursive: true })
    .filter((name) => name.includes('page-') && !name.startsWith('members/'))
    .map((name) => ({ path: `/${name}`, file: `${site}/${name}` }))
  const cases = [
    { label: 'Nothing', paths: '', proof: /^20 .*members$/s },
    { label: '500 zones', paths: ZONE_TABLES, proof: /^60 / },
    { label: '500 mounts', paths: mountTables(), proof: /^20 .*mounted$/s },
  ]
  const servers = []
  for (const { paths, proof } of cases) {
    const server = await startContender('The executable', { site, paths, data: scratchFolder() })
    await firstReply(server.port, '/')
    assert.match(await ask(server.port, '/members/499/index.gmi'), proof)
    servers.push(server)
  }
  const results = takeTurns(servers, options, (server, round) => {
    const unseen = pages.slice(round * REQUESTS, (round + 1) * REQUESTS)
    return measure(server, unseen, { group: options.group, requests: unseen.length })
  })
  for (const { child } of servers) child.kill('SIGKILL')
  printTable(
    ['An uncached page, beside', 'CPU µs a request', 'Ratio', 'Rounds'],
    results.map((samples, at) => [
      cases[at].label,
      medianOf(samples, 'cpu').toFixed(0),
      ...(at > 0 ? ratioCells(samples, results[0]) : ['', '']),
    ]),
  )
}
