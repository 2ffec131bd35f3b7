const MAX_LOGGED_BYTES = 16 * 1024

/** Logs what a program says on its error stream, up to a limit for each request. */
export function errorOutput(log: (message: string) => void): (bytes: Buffer) => void {
  let left = MAX_LOGGED_BYTES
  return (bytes) => {
    const text = bytes.toString('utf8', 0, Math.max(0, left))
    left -= bytes.length
    for (const line of text.split(/\r?\n/)) if (line !== '') log(line)
  }
}
