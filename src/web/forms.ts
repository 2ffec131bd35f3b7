// What a reader has typed into a prompt or the search box.
import { MAX_URL_BYTES } from '../protocol/request.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import type { Links } from './links.ts'
import type { WebRequest } from './messages.ts'
import type { Surroundings } from './surroundings.ts'

/** Far more than the 1024 bytes of URL that an answer has to fit in. */
const MAX_FORM_BYTES = 256 * 1024

export interface FormAnswer {
  text: string
  /** It was typed into a password field, and so is never sent back. */
  isSensitive: boolean
}

export async function readForm({ body }: WebRequest): Promise<FormAnswer | 'too large'> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > MAX_FORM_BYTES) return 'too large'
    chunks.push(chunk)
  }
  const fields = new URLSearchParams(Buffer.concat(chunks).toString())
  return { text: fields.get('input') ?? '', isSensitive: fields.has('sensitive') }
}

/** The search box alone sends its words in the address, as `?q=green+tea`. */
export function searchedIn(
  url: URL,
  links: Links,
  { search }: Surroundings,
): FormAnswer | undefined {
  if (search === undefined || !url.search.startsWith('?q=')) return undefined
  const isSearch = links.page.pathname.replace(/\/\d*$/, '') === search
  return isSearch ? { text: url.searchParams.get('q') ?? '', isSensitive: false } : undefined
}

/** Says why an answer does not fit in the page's URL, if it does not. */
export function tooLongFor(input: string, page: URL): string | undefined {
  let size = `${page.href}?`.length
  let count = 0
  for (const character of input) {
    size += encodeComponent(character).length
    if (size > MAX_URL_BYTES)
      return `That is too long. A Gemini URL may have ${MAX_URL_BYTES} bytes, which is room for the first ${count} characters of this.`
    count++
  }
  return undefined
}
