import { escapeMarkup } from '../protocol/markup.ts'

/** What stands before an address in a sitemap, in a feed, and in the escaped HTML of a feed's entry. */
const BEFORE = /(<loc>|(?:href|src)=(?:"|&quot;))/
const LONGEST_BEFORE = 'href=&quot;'.length

/**
 * Turns the addresses in XML that start with `from` into ones that start with `to`. Feed readers and
 * search engines on the web cannot open gemini:// links. The ids of a feed's entries stay as they are.
 */
export async function* withOwnAddresses(
  xml: AsyncIterable<string>,
  from: string,
  to: string,
): AsyncGenerator<string> {
  const [old, own] = [escapeMarkup(from), escapeMarkup(to)]
  const pattern = new RegExp(BEFORE.source + old.replace(/[^\w]/g, '\\$&'), 'g')
  const longest = LONGEST_BEFORE + old.length
  let held = ''
  for await (const piece of xml) {
    const text = held + piece
    let done = ''
    let end = 0
    for (const { 0: found, 1: before, index } of text.matchAll(pattern)) {
      done += text.slice(end, index) + before + own
      end = index + found.length
    }
    // The end of a piece may be the start of an address, and must not be half a character.
    let cut = Math.max(end, text.length - longest)
    if (cut > end && /[\uDC00-\uDFFF]/.test(text[cut] ?? '')) cut--
    held = text.slice(cut)
    yield done + text.slice(end, cut)
  }
  yield held
}
