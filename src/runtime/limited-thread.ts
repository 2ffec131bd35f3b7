import { PrioritySemaphore } from '../disk/mutex.ts'
import type { Methods } from './answer.ts'
import { Thread } from './thread.ts'

interface Limits {
  ms: number
  heapMb: number
  /** The thread ends, and gives its memory back, after so long with nothing to do. */
  idleMs: number
  /** What a call that runs out of time fails with. */
  tooSlow(): Error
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
    const { ms, heapMb, idleMs, tooSlow } = this.#limits
    return this.#permits.withPermit(async () => {
      clearTimeout(this.#idleTimer)
      if (!this.#thread || this.#thread.hasEnded) {
        const resourceLimits = { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: 8 }
        this.#thread = new Thread(this.#module, { resourceLimits })
      }
      const thread = this.#thread
      const timer = setTimeout(() => thread.end(tooSlow()), ms)
      try {
        return await thread.call(name, ...values)
      } finally {
        clearTimeout(timer)
        this.#idleTimer = setTimeout(() => thread.end(), idleMs).unref()
      }
    })
  }
}
