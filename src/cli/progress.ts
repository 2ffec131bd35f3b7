/** Work that is over sooner than this shows nothing. */
const REDRAW_MS = 500

const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`

export function sizeText(bytes: number): string {
  return bytes < 100_000 ? `${Math.ceil(bytes / 1000)} kB` : megabytes(bytes)
}

/** One line on a terminal that is kept up to date. Anywhere else it shows nothing. */
export class ProgressLine {
  readonly #terminal: NodeJS.WriteStream
  readonly #timer: NodeJS.Timeout | undefined
  #isDrawn = false

  constructor(describe: () => string, terminal: NodeJS.WriteStream = process.stderr) {
    const draw = () => {
      // A line that wraps could not be drawn over.
      terminal.write(`\r\x1b[K${describe().slice(0, (terminal.columns || 80) - 1)}`)
      this.#isDrawn = true
    }
    this.#terminal = terminal
    this.#timer = terminal.isTTY ? setInterval(draw, REDRAW_MS).unref() : undefined
  }

  /** Makes room for other output. The line comes back below that. */
  clear(): void {
    if (this.#isDrawn) this.#terminal.write('\r\x1b[K')
    this.#isDrawn = false
  }

  end(): void {
    clearInterval(this.#timer)
    this.clear()
  }
}

/** Passes chunks on, and meanwhile shows their size and rate on a terminal. */
export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  { total, terminal }: { total?: number; terminal?: NodeJS.WriteStream } = {},
): AsyncGenerator<Uint8Array> {
  const start = performance.now()
  let size = 0
  const line = new ProgressLine(() => {
    const share = total ? ` of ${megabytes(total)} (${Math.floor((size / total) * 100)}%)` : ''
    const rate = megabytes((size / (performance.now() - start)) * 1000)
    return `${megabytes(size)}${share}, ${rate}/s`
  }, terminal)
  try {
    for await (const chunk of chunks) {
      size += chunk.length
      yield chunk
    }
  } finally {
    line.end()
  }
}
