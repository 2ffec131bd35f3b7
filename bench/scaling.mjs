import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { Session } from 'node:inspector/promises'
import { MetaRules } from '../dist/access/meta-rules.js'
import { parseConfig } from '../dist/config/file.js'
import { parseFrontMatter } from '../dist/content/front-matter.js'
import { decodeRecords, encodeRecords } from '../dist/gateways/fastcgi-records.js'
import { Gemtext } from '../dist/gemtext/index.js'
import { convert } from '../dist/markdown/converter.js'
import { Budget, LIMITS } from '../dist/markdown/limits.js'
import { templates } from '../dist/views/index.js'
import { MirrorRobotsTxt } from '../dist/web/robots-txt.js'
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

/** Each is given its size in KiB, and makes the job of reading that much. */
const READERS = {
  Markdown: [
    32,
    (size) => {
      const source = fill(
        '## Tea\n\nSome *ordinary* words, with [a link](/a) among them, and more words after it.\n\n- An item\n\n',
        size,
      )
      return () => convert(source, {}, new Budget(LIMITS))
    },
  ],
  'front matter': [
    1,
    (size) => {
      const source = `---\n${numbered((at) => `key${at}: [some, words]\n`, size)}`
      return async () => assert.ok(!(await parseFrontMatter(source)).fault)
    },
  ],
  '`.meta`': [
    8,
    (size) => {
      const source = numbered((at) => `posts/${at}.gmi: 31 /new/${at}\n`, size)
      return () => new MetaRules(source)
    },
  ],
  '`robots.txt`': [
    8,
    (size) => {
      const source = `User-agent: *\n${numbered((at) => `Disallow: /private/${at}\n`, size)}`
      return () => new MirrorRobotsTxt(source)
    },
  ],
  'a template': [
    32,
    (size) => {
      const folder = scratchFolder({
        'a.gmi.eta': fill('=> /<%= it.a %> A link, and some words of its label\n', size),
      })
      return () => templates(folder).render('a', { a: 'b' })
    },
  ],
  config: [
    32,
    (size) => {
      const text = `[[host]]\n${numbered((at) => `[[host.path]]\nat = "/${at}"\nredirect = "/new"\n`, size)}`
      return () => parseConfig({ file: 'propus.toml', text })
    },
  ],
  'FastCGI output': [
    1024,
    (size) => {
      const records = encodeRecords(6, Buffer.alloc(size * 1024))
      const chunks = Array.from({ length: size }, (_, at) =>
        records.subarray(at * 1024, (at + 1) * 1024),
      )
      return async () => {
        const read = []
        for await (const record of decodeRecords(chunks)) read.push(record)
      }
    },
  ],
}

const fill = (text, size) => text.repeat((size * 1024) / text.length)

function numbered(lineOf, size) {
  let text = ''
  for (let at = 0; text.length < size * 1024; at++) text += lineOf(at)
  return text
}

async function millisecondsOf(job, rounds) {
  const times = []
  while (times.length < rounds) {
    const start = performance.now()
    await job()
    times.push(performance.now() - start)
  }
  return median(times)
}

/** All that the job allocates, which is the most that it can hold at once. */
async function megabytesOf(job) {
  const session = new Session()
  session.connect()
  const dropped = { includeObjectsCollectedByMajorGC: true, includeObjectsCollectedByMinorGC: true }
  await session.post('HeapProfiler.startSampling', { samplingInterval: 1024, ...dropped })
  await job()
  const { profile } = await session.post('HeapProfiler.stopSampling')
  session.disconnect()
  const total = ({ selfSize, children }) =>
    children.reduce((sum, child) => sum + total(child), selfSize)
  return total(profile.head) / 1e6
}

export async function benchScaling() {
  const works = [
    ['Parse and print 1 MB of gemtext', gemtextJob(1), gemtextJob(10), 3],
    ...Object.entries(READERS).map(([name, [size, jobOf]]) => [
      `Read ${size} KiB of ${name}`,
      jobOf(size),
      jobOf(10 * size),
      21,
    ]),
    ['`propus check` on 1,000 pages', checkJob(1000), checkJob(10_000), 3],
  ]
  const rows = []
  for (const [label, small, large, rounds] of works) {
    // The larger goes first, and warms the code up.
    const times = [await millisecondsOf(large, rounds), await millisecondsOf(small, rounds)]
    const sizes = label.includes('check')
      ? []
      : [await megabytesOf(large), await megabytesOf(small)]
    rows.push([
      label,
      ...[times[1], times[0], sizes[1], sizes[0]].map((figure) => figure?.toFixed(1) ?? ''),
    ])
  }
  printTable(
    ['Work', 'ms', 'ms, ten times the size', 'MB allocated', 'MB, ten times the size'],
    rows,
  )
}
