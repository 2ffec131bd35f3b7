import { Worker, type WorkerOptions } from 'node:worker_threads'
import type { Answer, Call, Methods } from './answer.ts'
import { ownModule } from './own-files.ts'

interface Waiting {
  resolve(value: never): void
  reject(error: unknown): void
}

const threads = new Set<Pick<Thread<Methods>, 'end'>>()

/** For a process that has no more use for any. */
export function endThreads(): void {
  for (const thread of threads) thread.end()
}

/** A thread whose functions are called from here. It keeps the process alive only while it is asked something. */
export class Thread<Api extends Methods> {
  readonly #worker: Worker
  readonly #waiting = new Map<number, Waiting>()
  #lastId = 0
  #failure: Error | undefined

  /** `module` is its path within the built package. */
  constructor(module: string, options: WorkerOptions = {}) {
    // The process's own flags, such as --input-type, may be ones that a thread refuses.
    this.#worker = new Worker(ownModule(module), {
      execArgv: [],
      ...options,
    })
    this.#worker.on('message', (answer) => this.#settle(answer))
    this.#worker.on('error', (error) => this.end(error))
    this.#worker.on('exit', () => this.end())
    this.#worker.unref()
    threads.add(this)
  }

  get hasEnded(): boolean {
    return this.#failure !== undefined
  }

  call<Name extends keyof Api & string>(
    name: Name,
    ...values: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure
      const id = ++this.#lastId
      this.#worker.postMessage({ id, name, values } satisfies Call)
      this.#waiting.set(id, { resolve, reject })
      this.#worker.ref()
    })
  }

  /** Stops it wherever it is. The calls under way fail with `reason`. */
  end(reason = new Error('A thread ended before it could answer')): void {
    if (this.#failure) return
    this.#failure = reason
    threads.delete(this)
    for (const { reject } of this.#waiting.values()) reject(reason)
    this.#waiting.clear()
    this.#worker.terminate()
  }

  #settle({ id, value, error }: Answer): void {
    const waiting = this.#waiting.get(id)
    this.#waiting.delete(id)
    if (this.#waiting.size === 0) this.#worker.unref()
    if (!error) waiting?.resolve(value as never)
    else waiting?.reject(Object.assign(new Error(), error))
  }
}
