import { createHash, timingSafeEqual } from 'node:crypto'

/** Compares in constant time. Hashing first keeps the length secret too. */
export function isSameSecret(a: string, b: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest()
  return timingSafeEqual(digest(a), digest(b))
}
