import { once } from 'node:events'
import { startContender } from './contenders.mjs'
import { firstReply, median, printTable } from './harness.mjs'

const NAMES = ['bare node:tls', 'Propus on Node', 'propus, logging', 'The executable']

export async function benchStart({ rounds }) {
  const times = NAMES.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of NAMES.entries()) {
      const { port, child, startedAt } = await startContender(name)
      await firstReply(port, '/page.gmi')
      times[index].push(performance.now() - startedAt)
      child.kill('SIGKILL')
      await once(child, 'exit')
    }
  }
  const medians = times.map(median)
  const rows = NAMES.map((name, index) => [
    name,
    medians[index].toFixed(0),
    (medians[index] / medians[0]).toFixed(2),
  ])
  printTable(['Start to first reply', 'ms', 'Ratio'], rows)
}
