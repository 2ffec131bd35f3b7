import { inspect } from 'node:util'
import { printable } from '../../protocol/printable.ts'
import { hidePathSecrets } from './path-secret.ts'

/** Below this length a secret is removed only where it stands alone, or "e" would ruin a stack. */
const DISTINCTIVE_LENGTH = 5
const QUOTED_LENGTH = 10

/** Removes secrets from a text, as they are and as quoting or encoding would spell them. */
export function redact(original: string, secrets: readonly string[]): string {
  const text = hidePathSecrets(original)
  const spellings = secrets
    .filter(Boolean)
    .flatMap((secret) => [
      secret,
      JSON.stringify(secret).slice(1, -1),
      inspect(secret, { breakLength: Number.POSITIVE_INFINITY }).slice(1, -1),
      encodeURIComponent(secret),
      // Parsers quote the start of what they refuse.
      secret.slice(0, QUOTED_LENGTH),
      ...secret.split('\n').map((line) => line.trim()),
    ])
    .filter(Boolean)
    .sort((a, b) => b.length - a.length)
  if (spellings.length === 0) return text

  const patterns = [...new Set(spellings)].map((spelling) => {
    const literal = spelling.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    return spelling.length < DISTINCTIVE_LENGTH ? `(?<!\\w|\\w:)${literal}(?!\\w)` : literal
  })
  return text.replace(new RegExp(patterns.join('|'), 'g'), '[redacted]')
}

/** An error with its stack, indented so that none of its lines can pass for a log entry. */
export function describeError(error: unknown, secrets: readonly string[] = []): string {
  return redact(inspect(error), secrets).split('\n').map(printable).join('\n  ')
}
