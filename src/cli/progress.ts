/** A transfer that is over sooner than this shows nothing. */
const REDRAW_MS = 500

const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`

/** Passes chunks on, and meanwhile keeps one line up to date on a terminal. */
export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  { total, terminal = process.stderr }: { total?: number; terminal?: NodeJS.WriteStream } = {},
): AsyncGenerator<Uint8Array> {
  const start = performance.now()
  let size = 0
  let isDrawn = false
  const draw = () => {
    const share = total ? ` of ${megabytes(total)} (${Math.floor((size / total) * 100)}%)` : ''
    const rate = megabytes((size / (performance.now() - start)) * 1000)
    terminal.write(`\r\x1b[K${megabytes(size)}${share}, ${rate}/s`)
    isDrawn = true
  }
  const timer = terminal.isTTY ? setInterval(draw, REDRAW_MS).unref() : undefined
  try {
    for await (const chunk of chunks) {
      size += chunk.length
      yield chunk
    }
  } finally {
    clearInterval(timer)
    if (isDrawn) terminal.write('\r\x1b[K')
  }
}
