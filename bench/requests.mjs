import { execFileSync } from 'node:child_process'
import { openSync } from 'node:fs'
import { folder, NAMES, startContender } from './contenders.mjs'
import {
  cpuMicroseconds,
  firstReply,
  fromRoot,
  median,
  printTable,
  privateMemoryMb,
} from './harness.mjs'

const WIDTH = 32
const WARM_UP_ROUNDS = 20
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

const TARGETS = [
  ['page', NODE, BARE, 1.1],
  ['dynamic', NODE, BARE, 1.1],
  ['page', ONE_FILE, MOLLY, 0.7],
  ['page', BARE_BUN, MOLLY],
  ['identity', BARE_BUN, MOLLY],
  ['page', TWO_HOSTS, MOLLY, 0.8],
  ['identity', ONE_FILE, MOLLY, 0.8],
  ['nagle', ONE_FILE, MOLLY, 1.5],
  ['nagle', NODE, MOLLY],
  ['file', NODE, MOLLY, 1.3],
  ['file', ONE_FILE, MOLLY, 0.65],
  ['file', BARE_BUN, MOLLY],
  ['stream', NODE, MOLLY],
  ['stream', ONE_FILE, MOLLY],
  ['page', LOGGING, QUIET, 1.05],
]

function measure({ name, port, child }, work, group) {
  const { path, body = 'page.gmi', requests = 400, width = WIDTH, mode = ['fresh'] } = work
  const args = [port, path, `${folder}/site/${body}`, requests, width, group, ...mode]
  const before = cpuMicroseconds(child.pid)
  const result = JSON.parse(execFileSync('taskset', ['-c', '1', `${folder}/load`, ...args]))
  const cpu = (cpuMicroseconds(child.pid) - before) / requests
  const isResumed = mode[0] !== 'resume' || result.resumed >= requests - WIDTH
  if (result.right !== requests || result.clean !== requests || !isResumed) {
    throw new Error(
      `${name} failed some of ${requests} requests for ${path}: ${JSON.stringify(result)}`,
    )
  }
  return {
    cpu,
    rate: (requests / result.ms) * 1000,
    p50: result.p50,
    p99: result.p99,
    memory: privateMemoryMb(child.pid),
  }
}

export async function benchRequests(works, { rounds, group, only }) {
  execFileSync('cc', ['-O2', '-o', `${folder}/load`, fromRoot('bench/load.c'), '-lssl', '-lcrypto'])
  const rows = []
  const ratios = []
  for (const label of works) {
    const work = WORK[label]
    const names = (work.servers ?? [NODE, ONE_FILE, BARE, BARE_BUN, MOLLY, RIVAL]).filter((name) =>
      new RegExp(only).test(name),
    )
    const servers = []
    for (const name of names) {
      servers.push({
        ...(await startContender(name, openSync(`${folder}/stdout.log`, 'a'))),
        samples: [],
      })
      await firstReply(servers.at(-1).port, '/page.gmi')
    }
    // Absolute times drift, so the servers take turns, and ratios are taken within each round.
    for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
      for (const server of round % 2 ? servers : servers.toReversed()) {
        const sample = measure(server, work, group)
        if (round >= 0) server.samples.push(sample)
      }
    }
    for (const { name, samples, child } of servers) {
      const figures = ['cpu', 'rate', 'p99'].map((key) =>
        median(samples.map((sample) => sample[key])),
      )
      rows.push([
        label,
        name,
        ...[...figures, Math.max(...samples.map(({ memory }) => memory))].map((figure) =>
          figure.toFixed(0),
        ),
      ])
      child.kill('SIGKILL')
    }
    for (const [, name, base, target] of TARGETS.filter(([about]) => about === label)) {
      const [ours, theirs] = [name, base].map(
        (wanted) => servers.find((server) => server.name === wanted)?.samples,
      )
      if (!ours || !theirs) continue
      const { figure = 'cpu' } = work
      const each = ours.map((sample, round) => sample[figure] / theirs[round][figure])
      const spread = `${Math.min(...each).toFixed(2)} to ${Math.max(...each).toFixed(2)}`
      ratios.push([
        label,
        `${name} / ${base}`,
        median(each).toFixed(2),
        spread,
        target?.toFixed(2) ?? '',
      ])
    }
  }
  printTable(
    ['Work', 'Server', 'CPU µs a request', 'Requests a second', 'p99 ms', 'Private MB'],
    rows,
  )
  printTable(['Work', 'Ratio', 'Median', 'Rounds', 'Target'], ratios)
}

export const WORKS = Object.keys(WORK)
