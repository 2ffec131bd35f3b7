import { setTimeout as sleep } from 'node:timers/promises'
import { GemtextToHtml } from '../gemtext/html.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import type { Links } from './links.ts'
import type { Offers } from './offers.ts'
import type { PageShell } from './page-shell.ts'

/** The document's head waits this long, or for this much of the page, to learn its title and its feed. */
const HEAD_WAIT = { ms: 100, characters: 32 * 1024 }
const FEED_LINK = /(^|\/)(atom|feed)(\.xml)?$|\.atom$/

/** What the mirror knows of the page that it is showing. */
export interface Setting {
  links: Links
  shell: PageShell
  offers: Offers
  /** The scheme and host by which the reader came. */
  origin: string
}

export async function* pageHtml(
  text: AsyncIterable<string>,
  { links, shell, offers }: Setting,
  lang: string | undefined,
): AsyncGenerator<string, void, void> {
  const feed: { linked?: string; made?: string } = {}
  const converter = new GemtextToHtml((link, label) => {
    const target = links.resolve(link)
    if (target?.isLocal && FEED_LINK.test(link)) feed.linked ??= target.href
    const isGemlog =
      offers.hasFeeds && links.page.pathname.endsWith('/') && /^\d{4}-\d\d-\d\d/.test(label)
    if (isGemlog) feed.made ??= links.resolve('atom.xml')?.href
    return target
  })
  const pieces = convert(text, converter)
  const timeUp = sleep(HEAD_WAIT.ms, undefined, { ref: false })
  let pending = pieces.next()
  let head = ''
  while (head.length < HEAD_WAIT.characters) {
    const read = await Promise.race([pending, timeUp])
    if (!read || read.done) break
    head += read.value
    pending = pieces.next()
    // It is awaited below, but only after the reader has taken the head.
    pending.catch(() => {})
  }
  const search = offers.search && links.resolve(offers.search)?.href
  yield shell.start(converter.title ?? links.page.hostname, {
    lang: lang?.split(',')[0],
    feed: feed.linked ?? feed.made,
    search,
  }) + head
  head = ''
  yield (await pending).value ?? ''
  yield* pieces
  yield shell.end(links)
}

async function* convert(
  text: AsyncIterable<string>,
  converter: GemtextToHtml,
): AsyncGenerator<string> {
  let size = 0
  for await (const piece of text) {
    size += piece.length
    await sharedSlice(size)
    for (const html of converter.write(piece)) {
      yield html
      size += html.length
      await sharedSlice(size)
    }
  }
  yield converter.end()
}
