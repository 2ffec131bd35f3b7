import type { Upload } from '../app/upload.ts'
import { timerDelay } from '../protocol/timers.ts'

/** One request's conversation with a program, however it is reached. */
export interface Program {
  /** Resolves when more may be written. A program that has stopped reading is no error. */
  write(bytes: Buffer): Promise<void>
  endInput(): void
  /** It throws if the program fails. */
  output: AsyncIterable<Buffer>
  kill(): void
}

/** Watches over a program: feeds it, times it, and ends it. */
export class Run {
  readonly #program: Program
  readonly #output: AsyncIterator<Buffer>
  readonly #timeout: number
  readonly #onEnd: () => void
  #timeLeft: number
  #timer: NodeJS.Timeout | undefined
  #clockStart = 0
  #isOver = false
  #failure: unknown
  #interrupt: ((error: unknown) => void) | undefined

  constructor(program: Program, timeout: number, onEnd: () => void) {
    this.#program = program
    this.#output = program.output[Symbol.asyncIterator]()
    this.#timeout = timerDelay(timeout)
    this.#timeLeft = this.#timeout
    this.#onEnd = onEnd
  }

  /** If the upload fails the program is killed, so that it never takes a part for the whole. */
  async feed(upload: Upload | undefined): Promise<void> {
    try {
      for await (const chunk of upload?.stream ?? []) {
        if (this.#isOver) return
        this.#timeLeft = this.#timeout
        if (this.#timer) this.#startClock()
        await this.#program.write(chunk)
      }
      this.#program.endInput()
    } catch (error) {
      this.stop(error)
    }
  }

  /** The clock runs only in here, so a slow reader costs the program none of its time. */
  async read(): Promise<Buffer | undefined> {
    if (this.#failure) throw this.#failure
    this.#startClock()
    try {
      const { done, value } = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
        this.#interrupt = reject
        this.#output.next().then(resolve, reject)
      })
      if (done) this.#end()
      return value
    } catch (error) {
      this.stop(error)
      throw error
    } finally {
      clearTimeout(this.#timer)
      this.#timer = undefined
      this.#timeLeft -= performance.now() - this.#clockStart
    }
  }

  stop(reason: unknown): void {
    if (this.#isOver) return
    this.#failure = reason
    this.#program.kill()
    this.#interrupt?.(reason)
    this.#end()
  }

  #startClock(): void {
    const timeUp = () => this.stop(new Error(`it took more than ${this.#timeout} ms`))
    clearTimeout(this.#timer)
    this.#clockStart = performance.now()
    this.#timer = setTimeout(timeUp, Math.max(0, this.#timeLeft))
  }

  #end(): void {
    if (!this.#isOver) this.#onEnd()
    this.#isOver = true
  }
}
