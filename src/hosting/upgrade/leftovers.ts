// The first process outlives its own serving, and must then neither run an old app's code nor keep its memory.
import { collectAll } from '../../runtime/garbage.ts'
import { endThreads } from '../../runtime/thread.ts'
import { dropIndexes } from '../../site/indexes.ts'

let isMuted = false

/** To be called before any app is loaded. An app need never have stopped its timers, since they ended with its process. */
export function makeTimersMutable(): void {
  for (const name of ['setTimeout', 'setInterval'] as const) {
    const apply = (start: CallableFunction, _: unknown, [callback, ...rest]: unknown[]) =>
      start(typeof callback === 'function' ? unlessMuted(callback) : callback, ...rest)
    Object.assign(globalThis, { [name]: new Proxy(globalThis[name], { apply }) })
  }
}

function unlessMuted(callback: CallableFunction) {
  return function (this: unknown, ...values: unknown[]) {
    if (!isMuted) Reflect.apply(callback, this, values)
  }
}

export function dropLeftovers(): void {
  isMuted = true
  endThreads()
  dropIndexes()
  collectAll()
}
