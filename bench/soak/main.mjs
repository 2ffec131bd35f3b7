// npm run soak -- [node] [bun] [--only REGEX]. It needs Linux and cc. See docs/performance.md.
import assert from 'node:assert/strict'
import { parseArgs } from 'node:util'
import { fromRoot } from '../harness.mjs'
import { CROWDS } from './crowds.mjs'
import { STRAINS } from './strains.mjs'

const TIME_LIMIT_MS = 30 * 60_000
const RUNTIMES = { node: process.execPath, bun: fromRoot('tools/node_modules/.bin/bun') }

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', default: '' } },
})
assert.ok(
  positionals.every((name) => name in RUNTIMES),
  'The runtimes are node and bun',
)
setTimeout(() => assert.fail('The soak test ran out of time'), TIME_LIMIT_MS)

let hasFailed = false
for (const runtime of positionals.length > 0 ? positionals : Object.keys(RUNTIMES)) {
  for (const [name, part] of Object.entries({ ...STRAINS, ...CROWDS })) {
    if (!new RegExp(values.only).test(name)) continue
    const outcome = await part(RUNTIMES[runtime]).catch((error) => {
      hasFailed = true
      return `FAILED: ${error.message}`
    })
    console.log(`${runtime}: ${name}: ${outcome}`)
  }
}
process.exit(hasFailed ? 1 : 0)
