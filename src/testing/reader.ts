/** Gathers a reply, and leaves once it has had a given amount of its body. */
export class Reader {
  hasLeft = false
  readonly #chunks: Buffer[] = []
  readonly #leaveAfter: number
  #size = 0
  #wanted: number | undefined
  readonly #waiting: (() => void)[] = []

  constructor(leaveAfter: number) {
    this.#leaveAfter = leaveAfter
  }

  get raw(): Buffer {
    return Buffer.concat(this.#chunks).subarray(0, this.#wanted)
  }

  /** Resolves when more has come. */
  more(): Promise<void> {
    return new Promise((wake) => this.#waiting.push(wake))
  }

  /** Tells whether to go on reading. */
  receive(bytes: Uint8Array): boolean {
    // A copy, since the server reuses its buffers.
    this.#chunks.push(Buffer.from(bytes))
    this.#size += bytes.length
    for (const wake of this.#waiting.splice(0)) wake()
    if (this.#wanted === undefined) {
      const { raw } = this
      const end = raw.indexOf('\r\n')
      const hasBody = raw.toString('latin1', 0, 1) === '2'
      if (end !== -1 && hasBody) this.#wanted = end + 2 + this.#leaveAfter
    }
    this.hasLeft = this.#wanted !== undefined && this.#size >= this.#wanted
    return !this.hasLeft
  }
}
