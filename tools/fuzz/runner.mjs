// Runs one target on each input that bridge.c sends.
import { readSync, writeSync } from 'node:fs'
import { register } from 'node:module'

const COUNTERS = 16_384
/** Processor time for one input, counters and all. It must be over this three times to count as slow. */
const SLOW_MS = 250

register('./instrument.mjs', import.meta.url)
const { TARGETS } = await import('./targets.mjs')
const target = await TARGETS[process.argv[2]].load()

function receive(size) {
  const bytes = Buffer.alloc(size)
  for (let at = 0; at < size; ) {
    const count = readSync(0, bytes, at, size - at)
    if (count === 0) process.exit(0)
    at += count
  }
  return bytes
}

async function millisecondsFor(input) {
  const start = process.cpuUsage()
  await target(input)
  const { user, system } = process.cpuUsage(start)
  return (user + system) / 1000
}

async function faultOf(input) {
  try {
    for (let tries = 0; tries < 3; tries++)
      if ((await millisecondsFor(input)) <= SLOW_MS) return undefined
    return `The input takes more than ${SLOW_MS} ms`
  } catch (error) {
    return error
  }
}

/** Moves each branch's count into `map`. */
function takeCounts(map) {
  let at = 0
  for (const file of Object.values(globalThis.__coverage__)) {
    file.branches ??= Object.values(file.b)
    for (const arms of file.branches) {
      for (let arm = 0; arm < arms.length; arm++) {
        map[at++ % COUNTERS] |= Math.min(arms[arm], 255)
        arms[arm] = 0
      }
    }
  }
}

writeSync(1, '.')
for (;;) {
  const fault = await faultOf(receive(receive(4).readUInt32LE()))
  if (fault) console.error(fault)
  const answer = Buffer.alloc(1 + COUNTERS, 0).fill(fault ? 1 : 0, 0, 1)
  takeCounts(answer.subarray(1))
  writeSync(1, answer)
}
