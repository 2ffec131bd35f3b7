export interface Line {
  line: Buffer
  /** What came after the CR LF. */
  rest: Buffer
}

const NOTHING = Buffer.alloc(0)

/** Gathers pieces until they hold a line that ends in CR LF. A bare LF ends nothing. */
export class LineReader {
  readonly #maxBytes: number
  #gathered: Buffer | undefined

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes
  }

  get isEmpty(): boolean {
    return this.#gathered === undefined
  }

  /** Gives `undefined` while more is needed. */
  push(piece: Buffer): Line | 'too long' | undefined {
    const bytes = this.#gathered ? Buffer.concat([this.#gathered, piece]) : piece
    const max = this.#maxBytes
    for (let end = 0; end <= max && end < bytes.length; end++) {
      if (bytes[end] === 13 && bytes[end + 1] === 10) {
        return {
          line: bytes.subarray(0, end),
          rest: end + 2 < bytes.length ? bytes.subarray(end + 2) : NOTHING,
        }
      }
    }
    const mayStillEnd = bytes.length <= max || (bytes.length === max + 1 && bytes[max] === 13)
    if (!mayStillEnd) return 'too long'
    this.#gathered = bytes
    return undefined
  }
}
