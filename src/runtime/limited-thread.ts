import { errorCode } from '../disk/errors.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import type { Methods } from './answer.ts'
import { Thread } from './thread.ts'

interface Limits {
  ms: number
  heapMb: number
  /** The thread ends, and gives its memory back, after so long with nothing to do. */
  idleMs: number
  /** Makes the error of a call that runs out of time or memory, from words such as "takes more than 5 ms". */
  overLimit(what: string): Error
}

/** Works on input that may be hostile: one call at a time, each within its time and memory. */
export class LimitedThread<Api extends Methods> {
  readonly #module: string
  readonly #limits: Limits
  readonly #permits = new PrioritySemaphore(1)
  #thread: Thread<Api> | undefined
  #idleTimer: NodeJS.Timeout | undefined

  constructor(module: string, limits: Limits) {
    this.#module = module
    this.#limits = limits
  }

  call<Name extends keyof Api & string>(name: Name, ...values: Parameters<Api[Name]>) {
    const { ms, heapMb, idleMs, overLimit } = this.#limits
    return this.#permits.withPermit(async () => {
      clearTimeout(this.#idleTimer)
      if (!this.#thread || this.#thread.hasEnded) {
        const resourceLimits = { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: 8 }
        this.#thread = new Thread(this.#module, { resourceLimits })
      }
      const thread = this.#thread
      const timer = setTimeout(() => thread.end(overLimit(`takes more than ${ms} ms`)), ms)
      try {
        return await thread.call(name, ...values)
      } catch (error) {
        const isHeapFull = errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY'
        throw isHeapFull ? overLimit(`takes more than ${heapMb} MB`) : error
      } finally {
        clearTimeout(timer)
        this.#idleTimer = setTimeout(() => thread.end(), idleMs).unref()
      }
    })
  }
}
