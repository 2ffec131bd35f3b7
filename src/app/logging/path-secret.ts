import { randomBytes } from 'node:crypto'

/** Tokens that travel in a path have one shape, so that a log can drop them whoever answers. */
const PATH_SECRET = /tk_[\w-]{22}|(?<=(?:;|%3B)token=).*/gi

export function pathSecret(bytes: Buffer = randomBytes(16)): string {
  return `tk_${bytes.subarray(0, 16).toString('base64url')}`
}

export function hidePathSecrets(text: string): string {
  return text.includes('tk_') || text.includes('token=')
    ? text.replace(PATH_SECRET, '[redacted]')
    : text
}
