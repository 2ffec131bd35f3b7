// Compares servers by running the load generator against each in turn.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import {
  compile,
  cpuMicroseconds,
  lazy,
  median,
  privateMemoryMb,
  scratchFolder,
} from './harness.mjs'

const WIDTH = 32

const load = lazy(() => compile('load', '-lssl', '-lcrypto'))
const list = lazy(() => `${scratchFolder()}/list`)

/** Asks for the `path` of each page in turn, and fails unless each body is that of the page's `file`. */
export function measure({ name, port, child }, pages, settings) {
  const { group, requests = 400, width = Math.min(WIDTH, requests), mode = ['fresh'] } = settings
  writeFileSync(list(), pages.map(({ path, file }) => `${path} ${file}\n`).join(''))
  const args = ['-c', '1', load(), port, list(), requests, width, group, ...mode]
  const before = cpuMicroseconds(child.pid)
  const result = JSON.parse(execFileSync('taskset', args))
  const cpu = (cpuMicroseconds(child.pid) - before) / requests
  const isResumed = mode[0] !== 'resume' || result.resumed >= requests - WIDTH
  if (result.right !== requests || result.clean !== requests || !isResumed) {
    throw new Error(
      `${name} failed some of ${requests} requests, from ${pages[0].path} on: ${JSON.stringify(result)}`,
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

/** Gives each server's samples. Absolute times drift, so the servers take turns within each round. */
export function takeTurns(servers, { rounds, warmUp }, sampleOf) {
  const samples = new Map(servers.map((server) => [server, []]))
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const server of round % 2 ? servers : servers.toReversed()) {
      samples.get(server).push(sampleOf(server, round))
    }
  }
  return [...samples.values()].map((each) => each.slice(warmUp))
}

export const medianOf = (samples, figure) => median(samples.map((sample) => sample[figure]))

/** Gives the median and the range of the ratios, which are taken within each round. */
export function ratioCells(ours, theirs, figure = 'cpu') {
  const each = ours.map((sample, round) => sample[figure] / theirs[round][figure])
  return [
    median(each).toFixed(2),
    `${Math.min(...each).toFixed(2)} to ${Math.max(...each).toFixed(2)}`,
  ]
}
