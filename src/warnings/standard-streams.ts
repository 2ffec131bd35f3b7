import { closeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { messageOf, printable } from '../protocol/printable.ts'

/** A stream that holds this much unwritten has stopped taking it, and loses further lines. */
export const MAX_BACKLOG_BYTES = 8 * 1024 * 1024

export type Log = (message: string) => void

function ignore(): void {}

/** Unheard, the error of a stream whose reader has left, or whose disk is full, ends the process. */
export function surviveLostOutput(): void {
  for (const stream of [process.stdout, process.stderr]) {
    if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore)
  }
}

/** Node's exit makes its standard streams block again, also for the processes that share them. So they are closed first. */
export function exitAsChild(code: number): never {
  process.on('exit', () => [1, 2].map((descriptor) => closeSync(descriptor)))
  process.exit(code)
}

export function logToStderr(message: string): void {
  surviveLostOutput()
  try {
    // Bun's console waits for its reader. Node's does not, and a program may have put its own in its place.
    if ('Bun' in globalThis) writeUnlessBehind(process.stderr, `${message}\n`)
    else if (!(process.stderr.writableLength > MAX_BACKLOG_BYTES)) console.error('%s', message)
  } catch {
    // There is nowhere left to say so.
  }
}

/** Counted here, since Bun's standard streams do not tell what they hold. */
const backlogs = new WeakMap<Writable, { size: number }>()

export function writeUnlessBehind(stream: Writable, text: string): void {
  const backlog = backlogs.get(stream) ?? { size: 0 }
  backlogs.set(stream, backlog)
  if (backlog.size > MAX_BACKLOG_BYTES) return
  backlog.size += text.length
  stream.write(text, () => {
    backlog.size -= text.length
  })
}

/** Calls a program's own function that takes a log entry, which may throw or reject. */
export function callSafely<T>(
  log: (entry: T) => unknown,
  entry: T,
  onFailure: (error: unknown) => void,
): void {
  try {
    const result = log(entry)
    if (result instanceof Promise) result.catch(onFailure)
  } catch (error) {
    onFailure(error)
  }
}

/** What the given log fails to take goes to standard error. */
export function unfailing(log: Log = logToStderr): Log {
  return (message) =>
    callSafely(log, message, (error) =>
      logToStderr(`${message}\n  The log failed to take this: ${printable(messageOf(error))}`),
    )
}
