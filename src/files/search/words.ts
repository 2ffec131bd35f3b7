const SCRIPTS = [
  'Han',
  'Hiragana',
  'Katakana',
  'Hangul',
  'Thai',
  'Lao',
  'Khmer',
  'Myanmar',
  'Tibetan',
]
/** These put no spaces between words, or join endings on, so their text is indexed by pairs of letters. */
const UNSPACED = `${SCRIPTS.map((script) => `\\p{Script=${script}}`).join('')}ー`
const RUNS = new RegExp(`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, 'gu')
/** The accents of Latin, Greek and Cyrillic, and the vowel points of Hebrew and Arabic. In other scripts a mark is a letter. */
const ACCENTS =
  /[\u0300-\u036f]|[\u0591-\u05bd]|[\u05bf-\u05c7]|[\u064b-\u065f]|\u0670|\u0640|\u00ad/g
const LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ı: 'i',
  ς: 'σ',
}
const MAX_WORD_LENGTH = 40

/** A word of a query, which may stand for all words that start with it. */
export interface Term {
  word: string
  isPrefix: boolean
}

const isAscii = (text: string) => !/[\u0080-\uffff]/.test(text)

/** The spelling by which texts are compared: without case or accents. */
export function fold(text: string): string {
  if (isAscii(text)) return text.toLowerCase()
  const bare = text.normalize('NFKD').toLowerCase().replace(ACCENTS, '').normalize()
  return bare.replace(/[ßæœøłđðıς]/g, (letter) => LETTERS[letter] ?? letter)
}

/** What a text is found by. A query needs single letters only where it has no pair. */
export function termsOf(text: string, isQuery = false): string[] {
  const folded = fold(text)
  if (isAscii(folded)) return folded.match(/[a-z\d]{1,40}/g) ?? []
  const terms: string[] = []
  for (const [run, unspaced] of folded.matchAll(RUNS)) {
    const letters = unspaced ? [...run] : []
    for (let at = 0; !unspaced && at < run.length; at += MAX_WORD_LENGTH)
      terms.push(run.slice(at, at + MAX_WORD_LENGTH))
    for (const [at, letter] of letters.entries()) {
      if (!isQuery || letters.length === 1) terms.push(letter)
      if (at > 0) terms.push(letters[at - 1] + letter)
    }
  }
  return terms
}
