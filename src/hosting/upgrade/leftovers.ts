// The first process outlives its own serving. Its old app was written to end with its process, and must neither go on nor end the server.
import { syncBuiltinESMExports } from 'node:module'
import timers from 'node:timers'
import { describeError } from '../../app/logging/redact.ts'
import { collectAll } from '../../runtime/garbage.ts'
import { endThreads } from '../../runtime/thread.ts'
import { dropIndexes } from '../../site/indexes.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'

let isMuted = false

/** Lets `dropLeftovers` silence an app's timers. To be called before any app is loaded. */
export function wrapTimers(): void {
  const { promises } = timers
  for (const name of ['setTimeout', 'setInterval'] as const) {
    const wrapped = new Proxy(timers[name], {
      apply: (start: CallableFunction, _, [callback, ...rest]) =>
        start(typeof callback === 'function' ? unlessMuted(callback) : callback, ...rest),
    })
    for (const holder of [globalThis, timers]) Object.assign(holder, { [name]: wrapped })
  }
  const { setTimeout: sleep, setInterval: ticks } = promises
  Object.assign(promises, {
    setTimeout: (...values: Parameters<typeof sleep>) => sleep(...values).then(stallIfMuted),
    async *setInterval(...values: Parameters<typeof ticks>) {
      for await (const tick of ticks(...values)) yield stallIfMuted(tick)
    },
  })
  syncBuiltinESMExports()
}

function unlessMuted(callback: CallableFunction) {
  return function (this: unknown, ...values: unknown[]) {
    if (!isMuted) Reflect.apply(callback, this, values)
  }
}

function stallIfMuted<T>(value: T): T | Promise<never> {
  return isMuted ? new Promise(() => {}) : value
}

/** From now on nothing that the old app does ends this process. Gives what still can. */
export function outliveApp(): (code: number) => never {
  const exit = process.exit.bind(process)
  process.on('uncaughtException', (error) =>
    logToStderr(`The code from before an upgrade failed: ${describeError(error)}`),
  )
  Object.assign(process, { exit() {} })
  return exit
}

export function dropLeftovers(): void {
  isMuted = true
  endThreads()
  dropIndexes()
  collectAll()
}
