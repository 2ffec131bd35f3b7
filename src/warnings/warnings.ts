import { printable } from '../protocol/printable.ts'
import { logToStderr } from './standard-streams.ts'

/** Mistakes in how things were set up. Programs that have them run, so they are told and not thrown. */
const waiting = new Set<string>()
let isHeld = false

/** Goes to standard error, unless a server that is starting takes it for its own log first. */
export function warn(message: string): void {
  waiting.add(`Warning: ${printable(message)}`)
  setImmediate(() => {
    if (!isHeld) for (const warning of takeWarnings()) logToStderr(warning)
  })
}

export function takeWarnings(): string[] {
  const warnings = isHeld ? [] : [...waiting]
  if (!isHeld) waiting.clear()
  return warnings
}

/** Runs `work`, and gives what it warned of in place of printing that. */
export async function collectWarnings<T>(work: () => Promise<T>): Promise<[T, string[]]> {
  isHeld = true
  const result = await work().finally(() => {
    isHeld = false
  })
  return [result, takeWarnings()]
}
