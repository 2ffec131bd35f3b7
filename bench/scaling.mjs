import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { Gemtext } from '../dist/gemtext/index.js'
import { fromRoot, median, printTable, scratchFolder } from './harness.mjs'

const SAMPLE =
  '# Heading\nSome text, of an ordinary length for a line.\n=> /a Link\n* Item\n> Quote\n```alt\ncode\n```\n'

function gemtextJob(megabytes) {
  const source = SAMPLE.repeat((megabytes * 1e6) / SAMPLE.length)
  return () => assert.ok(new Gemtext(Gemtext.parse(source).lines).toString() === source)
}

function checkJob(pages) {
  const page = (at) => [
    `${at}.gmi`,
    `# Page\n=> ${(at + 1) % pages}\n=> /${(at * 7) % pages}.gmi\n=> https://example.org/\n`,
  ]
  const folder = scratchFolder(
    Object.fromEntries(Array.from({ length: pages }, (_, at) => page(at))),
  )
  return () =>
    execFileSync(process.execPath, [fromRoot('dist/cli/main.js'), 'check', folder], {
      stdio: 'ignore',
    })
}

function millisecondsOf(job) {
  const times = [1, 2, 3].map(() => {
    const start = performance.now()
    job()
    return performance.now() - start
  })
  return median(times)
}

export function benchScaling() {
  const rows = [
    ['Parse and print 1 MB, and 10 MB, of gemtext', gemtextJob(1), gemtextJob(10)],
    ['`propus check` on 1,000 pages, and 10,000', checkJob(1000), checkJob(10_000)],
  ].map(([label, ...jobs]) => {
    const [small, large] = jobs.map(millisecondsOf)
    return [label, small.toFixed(0), large.toFixed(0), (large / small).toFixed(1)]
  })
  printTable(['Work', 'ms', 'ms, ten times the size', 'Ratio'], rows)
}
