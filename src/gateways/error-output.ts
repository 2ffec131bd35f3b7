const MAX_LOGGED = { bytes: 16 * 1024, lines: 200 }

/** Logs what a program says on its error stream, up to a limit for each request. */
export function errorOutput(log: (message: string) => void): (bytes: Buffer) => void {
  const left = { ...MAX_LOGGED }
  let isCut = false
  return (bytes) => {
    if (isCut) return
    const lines = bytes.toString('utf8', 0, left.bytes).split(/\r?\n/).filter(Boolean)
    for (const line of lines.slice(0, left.lines)) log(line)
    left.bytes -= bytes.length
    left.lines -= lines.length
    isCut = left.bytes < 0 || left.lines < 0
    if (isCut)
      log(
        `its error output is cut at the limit of ${MAX_LOGGED.lines} lines or ${MAX_LOGGED.bytes} bytes`,
      )
  }
}
