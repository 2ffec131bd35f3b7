import { openSync } from 'node:fs'
import { folder, NAMES, startContender } from './contenders.mjs'
import { firstReply, printTable } from './harness.mjs'
import { measure, medianOf, ratioCells, takeTurns } from './rounds.mjs'

const [NODE, ONE_FILE, BARE, MOLLY, RIVAL, QUIET, LOGGING, TWO_HOSTS, BARE_BUN, BUN] = NAMES

const WORK = {
  page: { path: '/page.gmi', servers: NAMES.filter((name) => name !== BUN) },
  dynamic: { path: '/posts/7', servers: [NODE, BUN, BARE, RIVAL] },
  resumed: { path: '/page.gmi', mode: ['resume'] },
  identity: {
    path: '/private/page.gmi',
    mode: ['identity', `${folder}/member.crt`, `${folder}/member.key`],
  },
  file: {
    path: '/big.bin',
    body: 'big.bin',
    requests: 64,
    servers: [NODE, ONE_FILE, BARE_BUN, MOLLY, RIVAL],
  },
  stream: { path: '/huge.bin', body: 'huge.bin', requests: 32, servers: [NODE, ONE_FILE, MOLLY] },
  // One request at a time, so its figure is the wait and not the work.
  nagle: {
    path: '/page.gmi',
    mode: ['nagle'],
    requests: 40,
    width: 1,
    servers: [NODE, ONE_FILE, MOLLY],
    figure: 'p50',
  },
}

/** Each is a kind of work, a server, and the server that it is compared with. */
const COMPARISONS = [
  ['page', NODE, BARE],
  ['dynamic', NODE, BARE],
  ['page', ONE_FILE, MOLLY],
  ['page', BARE_BUN, MOLLY],
  ['identity', BARE_BUN, MOLLY],
  ['page', TWO_HOSTS, MOLLY],
  ['identity', ONE_FILE, MOLLY],
  ['nagle', ONE_FILE, MOLLY],
  ['nagle', NODE, MOLLY],
  ['file', NODE, MOLLY],
  ['file', ONE_FILE, MOLLY],
  ['file', BARE_BUN, MOLLY],
  ['stream', NODE, MOLLY],
  ['stream', ONE_FILE, MOLLY],
  ['page', LOGGING, QUIET],
]

export async function benchRequests(works, options) {
  const rows = []
  const ratios = []
  for (const label of works) {
    const work = WORK[label]
    const names = (work.servers ?? [NODE, ONE_FILE, BARE, BARE_BUN, MOLLY, RIVAL]).filter((name) =>
      new RegExp(options.only).test(name),
    )
    const servers = []
    for (const name of names) {
      servers.push(await startContender(name, { output: openSync(`${folder}/stdout.log`, 'a') }))
      await firstReply(servers.at(-1).port, '/page.gmi')
    }
    const pages = [{ path: work.path, file: `${folder}/site/${work.body ?? 'page.gmi'}` }]
    const results = takeTurns(servers, options, (server) =>
      measure(server, pages, { ...work, group: options.group }),
    )
    for (const [index, { name, child }] of servers.entries()) {
      const samples = results[index]
      const figures = ['cpu', 'rate', 'p99'].map((key) => medianOf(samples, key))
      rows.push([
        label,
        name,
        ...[...figures, Math.max(...samples.map(({ memory }) => memory))].map((figure) =>
          figure.toFixed(0),
        ),
      ])
      child.kill('SIGKILL')
    }
    for (const [, name, base] of COMPARISONS.filter(([about]) => about === label)) {
      const [ours, theirs] = [name, base].map((wanted) => results[names.indexOf(wanted)])
      if (!ours || !theirs) continue
      ratios.push([label, `${name} / ${base}`, ...ratioCells(ours, theirs, work.figure)])
    }
  }
  printTable(
    ['Work', 'Server', 'CPU µs a request', 'Requests a second', 'p99 ms', 'Private MB'],
    rows,
  )
  printTable(['Work', 'Ratio', 'Median', 'Rounds'], ratios)
}

export const WORKS = Object.keys(WORK)
