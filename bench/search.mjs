// Search in 10,000 pages of 4 KB, whose words are as unevenly common as those of a language.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  ask,
  firstReply,
  freePort,
  fromRoot,
  launch,
  median,
  peakMemoryMb,
  printTable,
  scratchFolder,
} from './harness.mjs'

const [PAGES, VOCABULARY, QUERIES] = [10_000, 100_000, 300]

let seed = 1965
function random() {
  seed = (seed * 48_271) % 2_147_483_647
  return seed / 2_147_483_647
}

const word = () => `w${(Math.floor(VOCABULARY ** random()) + 1295).toString(36)}`
const words = (count) => Array.from({ length: count }, word).join(' ')
const page = () => `# ${words(4)}\n\n${Array.from({ length: 10 }, () => words(80)).join('\n\n')}\n`

async function timed(port, path) {
  const start = performance.now()
  const reply = await ask(port, path)
  return { ms: performance.now() - start, reply }
}

async function measure(extension) {
  const files = Array.from({ length: PAGES }, (_, at) => [
    `site/${at % 100}/${at}${extension}`,
    page(),
  ])
  const cwd = scratchFolder({ 'site/index.gmi': 'home', ...Object.fromEntries(files) })
  const port = await freePort()
  const child = launch(
    [
      process.execPath,
      fromRoot('dist/cli/main.js'),
      'site',
      '--search',
      '--quiet',
      '-p',
      port,
      '--data-dir',
      'data',
    ],
    { cwd },
  )
  await firstReply(port, '/')
  await sleep(2000)

  const start = performance.now()
  let isBuilt = false
  const building = (async () => {
    while (!(await ask(port, `/search?${word()}`)).startsWith('20'));
    isBuilt = true
  })()
  let slowest = 0
  for (; !isBuilt; await sleep(20)) slowest = Math.max(slowest, (await timed(port, '/')).ms)
  await building
  const seconds = (performance.now() - start) / 1000

  const times = []
  let answered = 0
  while (times.length < QUERIES) {
    const { ms, reply } = await timed(
      port,
      `/search?${encodeURIComponent(words(1 + (times.length % 3)))}`,
    )
    assert.match(reply, /^20/)
    if (reply.includes('\n> ')) answered++
    times.push(ms)
    await sleep(10)
  }
  assert.ok(answered > QUERIES / 2, 'most queries found nothing')
  const p95 = times.toSorted((a, b) => a - b)[Math.floor(QUERIES * 0.95)]
  const row = [
    seconds.toFixed(1),
    ...[slowest, median(times), p95, peakMemoryMb(child.pid)].map((figure) => figure.toFixed(0)),
  ]
  child.kill('SIGKILL')
  return row
}

export async function benchSearch() {
  printTable(
    [
      'Pages',
      'Seconds to index',
      'Slowest page meanwhile, ms',
      'Query, ms',
      '95th percentile',
      'Peak MB',
    ],
    [
      ['Gemtext', ...(await measure('.gmi'))],
      ['Markdown', ...(await measure('.md'))],
    ],
  )
}
