// Asks for an ordinary page again and again, from a thread that the load does not hold up.
import { setTimeout as sleep } from 'node:timers/promises'
import { parentPort, workerData } from 'node:worker_threads'
import { ask } from './harness.mjs'

const outcome = { slowest: 0, count: 0, wrong: 0 }
let isOver = false
parentPort.once('message', () => {
  isOver = true
})

await ask(workerData, '/')
parentPort.postMessage('ready')
while (!isOver) {
  const start = performance.now()
  if (!(await ask(workerData, '/')).endsWith('home')) outcome.wrong++
  outcome.slowest = Math.max(outcome.slowest, performance.now() - start)
  outcome.count++
  await sleep(5)
}
parentPort.postMessage(outcome)
