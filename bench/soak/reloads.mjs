// A reload must let go of all that the config before it held.
import assert from 'node:assert/strict'
import { exchange, median, privateMemoryMb, times } from '../harness.mjs'
import { reloadConfig } from '../propus.mjs'
import { dayOf } from '../sites/text.mjs'
import { underStrain } from './promise.mjs'

const [RELOAD_COUNT, HOSTS, POSTS, VISITS] = [1000, 50, 10, 5]
const MAX_GROWTH_MB = 15

const postName = (at) => `${dayOf(at, POSTS)}-post`
const hostFiles = (host) =>
  times(POSTS, (at) => [`hosts/${host}/${postName(at)}.md`, `# Post ${at} of host ${host}\n\nText`])
const hostTable = (host) => `[[host]]\nname = "${host}.test"\nfolder = "hosts/${host}"\n`

async function visit(port, host) {
  const servername = `${host}.test`
  for (const path of ['', postName(0)]) {
    const reply = await exchange(port, `gemini://${servername}:${port}/${path}\r\n`, { servername })
    assert.match(reply, new RegExp(`^20 .*Post 0 of host ${host}$`, 'ms'))
  }
}

async function reloadAgainAndAgain({ port, child }) {
  const memory = []
  for (let reload = 0; reload < RELOAD_COUNT; reload++) {
    await reloadConfig(child)
    await Promise.all(times(VISITS, (at) => visit(port, (reload * VISITS + at) % HOSTS)))
    memory.push(privateMemoryMb(child.pid))
  }
  // The first reloads still compile code and grow the heap. Medians even out the garbage collector.
  const [early, late] = [memory.slice(200, 400), memory.slice(-200)].map(median)
  const note = `private memory was ${early.toFixed(0)} MB over reloads 200 to 400, and ${late.toFixed(0)} MB over the last 200`
  assert.ok(late < early + MAX_GROWTH_MB, note)
  return note
}

export const RELOADS = {
  '1,000 reloads of 51 hosts': underStrain(
    {
      files: () => Object.fromEntries(times(HOSTS, hostFiles).flat()),
      paths: times(HOSTS, hostTable).join(''),
    },
    reloadAgainAndAgain,
  ),
}
