import { constants } from 'node:os'
import { describeError } from '../app/logging/redact.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { logToStderr } from '../warnings/standard-streams.ts'

/** Says what went wrong in one line, with no stack trace, and exits. */
export function fail(error: unknown, exitCode = 1): never {
  console.error(`propus: ${printable(messageOf(error).replace(/\s*\n\s*/g, ' '))}`)
  process.exit(exitCode)
}

/** For a command that loaded an app, which may hold timers or connections open. */
export function printAndExit(text: string, exitCode = 0): void {
  process.stdout.write(`${text}\n`, () => process.exit(exitCode))
}

/** An exit lets a command remove what it has left unfinished, as an unheard signal would not. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]))
}

/** Lines up rows in columns. */
export function table(rows: string[][], indent = ''): string {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0))
  const widths = rows[0]?.map((_, column) => widthOf(column)) ?? []
  const pad = (cell: string, column: number) => printable(cell).padEnd(widths[column] ?? 0)
  return rows.map((row) => indent + row.map(pad).join('  ').trimEnd()).join('\n')
}

/** A promise that one app forgot to await must not take every capsule down. */
export function surviveStrayRejections(): void {
  process.on('unhandledRejection', (error) => logToStderr(`Unhandled: ${describeError(error)}`))
}
