import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { Router } from '../dist/app/routing/router.js'
import { parsePattern } from '../dist/protocol/pattern.js'
import { fromRoot, median, printTable } from './harness.mjs'

const findMyWay = createRequire(fromRoot('tools/'))('find-my-way')

const LOOKUPS = 150_000
const NOUNS =
  'users repos orgs teams gists issues projects packages events hooks apps labels releases search notes'.split(
    ' ',
  )
const SHAPES = [
  '',
  '/popular',
  '/:id',
  '/:id/members',
  '/:id/members/:member',
  '/:id/comments',
  '/:id/comments/:comment',
  '/:id/comments/:comment/reactions',
  '/:id/settings/keys',
  '/:id/stats',
]

function contest(size) {
  const prefixes = Array.from(
    { length: size / SHAPES.length },
    (_, at) => `/api/${NOUNS[at % 15]}${at < 15 ? '' : Math.floor(at / 15)}`,
  )
  const patterns = prefixes.flatMap((prefix) => SHAPES.map((shape) => prefix + shape))
  const [ours, theirs] = [new Router(), findMyWay()]
  for (const pattern of patterns) {
    ours.add(parsePattern(pattern), pattern)
    theirs.on('GET', pattern, () => {}, pattern)
  }
  const paths = patterns.map((pattern, at) =>
    Buffer.from(pattern.replace(/:\w+/g, () => `${1000 + at}`)),
  )
  for (const path of paths.map(String)) {
    const [a, b] = [ours.find(path), theirs.find('GET', path)]
    assert.deepEqual([a.value, { ...a.params }], [b.store, { ...b.params }])
  }
  return {
    size,
    paths,
    finders: [(path) => ours.find(path), (path) => theirs.find('GET', path)],
    times: [[], []],
  }
}

/** Each path is a new string, as it is in a server: none has a hash that the engine remembers. */
function nanosecondsEach(find, paths) {
  let elapsed = 0
  for (let done = 0; done < LOOKUPS; done += 3000) {
    const batch = Array.from({ length: 3000 }, (_, at) => paths[(at * 7) % paths.length].toString())
    const start = performance.now()
    for (const path of batch) if (!find(path).params) throw new Error(`No match for ${path}`)
    elapsed += performance.now() - start
  }
  return (elapsed * 1e6) / LOOKUPS
}

export function benchRouter({ rounds }) {
  const contests = [150, 1500].map(contest)
  for (let round = 0; round < rounds; round++) {
    for (const { paths, finders, times } of contests) {
      for (const [index, find] of finders.entries()) times[index].push(nanosecondsEach(find, paths))
    }
  }
  const rows = contests.map(({ size, times }) => {
    const [ours, theirs] = times.map(median)
    return [size, ours.toFixed(0), theirs.toFixed(0), (ours / theirs).toFixed(2)]
  })
  printTable(['Routes', 'Propus, ns a look-up', 'find-my-way', 'Ratio'], rows)
}
