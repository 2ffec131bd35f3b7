// npm run bench -- [part...] [--rounds N] [--warm-up N] [--group X25519] [--only REGEX]
// The parts blog, web, build and scale also take --size N, a number of pages, and the first two take --blog DIR.
// It needs Linux with two cores, cc, libssl-dev, molly-brown, redis-server, caddy, wrk, hugo and time. See docs/performance.md.

import { execFileSync } from 'node:child_process'
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { benchBlog } from './blog.mjs'
import { benchBuild } from './build.mjs'
import { benchLists } from './lists.mjs'
import { benchMessages } from './messages.mjs'
import { benchRequests, WORKS } from './requests.mjs'
import { benchRouter } from './router.mjs'
import { benchScale } from './scale.mjs'
import { benchScaling } from './scaling.mjs'
import { benchStart } from './start.mjs'
import { benchWeb } from './web.mjs'

const OTHERS = {
  blog: benchBlog,
  web: benchWeb,
  build: benchBuild,
  router: benchRouter,
  start: benchStart,
  scaling: benchScaling,
  scale: benchScale,
  lists: benchLists,
  messages: benchMessages,
}
const ALL = [...WORKS, ...Object.keys(OTHERS)]

const text = (fallback) => ({ type: 'string', default: fallback })
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: text('15'),
    'warm-up': text('20'),
    group: text('X25519'),
    only: text(''),
    size: text(),
    blog: text(),
  },
})
const parts = positionals.length > 0 ? positionals : ALL
const options = {
  ...values,
  rounds: Number(values.rounds),
  warmUp: Number(values['warm-up']),
  size: values.size && Number(values.size),
}
if (!parts.every((part) => ALL.includes(part)) || !(options.rounds >= 1 && options.rounds <= 100)) {
  throw new Error(`The parts are ${ALL.join(', ')}, and the rounds 1 to 100`)
}
if (!(options.warmUp >= 0 && options.warmUp <= 100))
  throw new Error('The warm-up is 0 to 100 rounds')
if (values.size !== undefined && !(options.size >= 50 && options.size <= 100_000)) {
  throw new Error('The size is 50 to 100000 pages')
}
try {
  for (const program of [
    'cc',
    'molly-brown',
    'taskset',
    'redis-server',
    'caddy',
    'wrk',
    'hugo',
    '/usr/bin/time',
  ])
    execFileSync('sh', ['-c', `command -v ${program}`])
} catch {
  throw new Error(
    'Install what it needs first: apt-get install gcc libssl-dev molly-brown redis-server util-linux caddy wrk hugo time',
  )
}

console.log(
  `${cpus()[0].model}, Node ${process.version}, P-256, ${options.group}, ${options.rounds} rounds\n`,
)
const works = parts.filter((part) => WORKS.includes(part))
if (works.length > 0) await benchRequests(works, options)
for (const part of parts) await OTHERS[part]?.(options)
process.exit(0)
