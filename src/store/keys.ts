// A key has three spellings: its own, the one that is stored, and one whose bytes sort as its own do.

const MAX_KEY_LENGTH = 2048

/** Escapes NULs and lone surrogates, which a back end might cut or merge. */
export function encodeKey(key: string): string {
  if (typeof key === 'string' && key.length <= MAX_KEY_LENGTH)
    return JSON.stringify(key).slice(1, -1)
  throw new TypeError(`A store key is a string of at most ${MAX_KEY_LENGTH} characters`)
}

export function decodeKey(stored: string): string {
  return JSON.parse(`"${stored}"`)
}

/** Made in this order, these undo the escapes that would put a stored key out of its place. */
export const RANKING: [from: string, to: string][] = [
  ['\\\\', '\x02'],
  ['\\"', '"'],
  ['\\b', '\x010008'],
  ['\\t', '\x010009'],
  ['\\n', '\x01000a'],
  ['\\f', '\x01000c'],
  ['\\r', '\x01000d'],
  ['\\u', '\x01'],
  ['\x02', '\\'],
]

export function rankOf(stored: string): string {
  return stored.includes('\\')
    ? RANKING.reduce((text, [from, to]) => text.replaceAll(from, to), stored)
    : stored
}
