export type Transliterate = (text: string) => string

/** Its tables are large, so it is loaded only for a tool that spells its addresses in ASCII. */
export async function loadTransliteration(): Promise<Transliterate> {
  return (await import('any-ascii')).default
}

/** In lower case, with one hyphen for each run of anything but letters and digits. */
export function hyphenated(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, '-')
    .replace(/^-|-$/g, '')
}

export function withoutAccents(text: string): string {
  return text
    .normalize('NFD')
    .replace(/\p{Mn}/gu, '')
    .normalize()
}
