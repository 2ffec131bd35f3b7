import { setTimeout as sleep } from 'node:timers/promises'
import type { ReplyDetails } from '../app/replies/details.ts'
import { summaryOf } from '../gemtext/summary.ts'
import { Elements } from '../html/elements.ts'
import { GemtextToHtml } from '../html/gemtext-to-html.ts'
import type { HtmlPart } from '../html/parts.ts'
import { printParts } from '../html/print.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import type { PageShell } from './page-shell.ts'
import type { Visit } from './website.ts'

/** The document's head waits this long, or for this much of the page, to learn its title. */
const HEAD_WAIT = { ms: 100, characters: 32 * 1024 }
const FEED_LINK = /^=>[ \t]*((?:\S*\/)?(?:atom|feed)(?:\.xml)?|\S+\.atom)(?=\s|$)/gm
const DATED_LINK = /^=>[ \t]*\S+[ \t]+\d{4}-\d\d-\d\d/m
const MAX_FEED_LINKS = 100
/** Passing a piece on costs more than making a short one. */
const MIN_PIECE_CHARACTERS = 4096

export interface PageToShow {
  /** Its gemtext, whole or as it comes. */
  text: string | AsyncIterable<string>
  details: ReplyDetails
  lang: string | undefined
  /** The scheme and host of its usual address. A page that answers a question has none. */
  origin: string | undefined
}

export async function* pageHtml(
  page: PageToShow,
  visit: Visit,
  shell: PageShell,
): AsyncGenerator<string, void, void> {
  const { text, details, lang, origin } = page
  const { links, around, rules } = visit
  const elements = new Elements((link) => links.resolve(link))
  const seen = { text: typeof text === 'string' ? text : '', isWanted: true }
  const pieces = bodyOf(page, elements, seen)
  const timeUp = typeof text === 'string' ? [] : [sleep(HEAD_WAIT.ms, undefined, { ref: false })]
  let pending = pieces.next()
  let start = shell.isDev ? faultsHtml(details.faults) : ''
  while (start.length < HEAD_WAIT.characters) {
    const read = await Promise.race([pending, ...timeUp])
    if (!read || read.done) break
    start += read.value
    pending = pieces.next()
    // It is awaited below, but only after the reader has taken the head.
    pending.catch(() => {})
  }
  const feed = details.feed ?? feedIn(seen.text, visit)
  const isFeedOnWeb =
    feed &&
    URL.canParse(feed, links.page.href) &&
    !rules.forbidsUrl(new URL(feed, links.page).pathname)
  const head = {
    title: elements.title || around.name,
    lang: lang?.split(',')[0],
    description: details.description ?? summaryOf(seen.text),
    canonical: origin && origin + links.hrefOf(details.url ?? links.page.pathname),
    photo: origin && elements.photo && origin + elements.photo,
    feed: isFeedOnWeb ? links.resolve(feed)?.href : undefined,
    published: details.published,
    updated: details.updated,
    searched: details.searched,
  }
  // Each of a crowd of slow readers would keep these for as long as it stays.
  Object.assign(seen, { text: '', isWanted: false })
  yield shell.start(head, links, around) + start
  start = ''
  yield (await pending).value ?? ''
  yield* pieces
  yield shell.end(links, around)
}

/** `seen` gains the start of a text that streams. */
async function* bodyOf(
  { text, details }: PageToShow,
  elements: Elements,
  seen: { text: string; isWanted: boolean },
): AsyncGenerator<string> {
  let size = 0
  async function* inTurns(pieces: Iterable<string>): AsyncGenerator<string> {
    let html = ''
    for (const piece of pieces) {
      html += piece
      if (html.length < MIN_PIECE_CHARACTERS) continue
      yield html
      size += html.length
      html = ''
      await sharedSlice(size)
    }
    yield html
    size += html.length
  }
  const whole: HtmlPart[] | undefined =
    details.html ?? (typeof text === 'string' ? [{ type: 'gemtext', text }] : undefined)
  if (whole) {
    // A whole text is searched for its years before the first piece.
    await sharedSlice()
    return yield* inTurns(printParts(whole, elements))
  }

  const converter = new GemtextToHtml(elements)
  for await (const piece of text) {
    if (seen.isWanted && seen.text.length < HEAD_WAIT.characters)
      seen.text += piece.slice(0, HEAD_WAIT.characters)
    size += piece.length
    await sharedSlice(size)
    yield* inTurns(converter.write(piece))
  }
  yield converter.end()
}

/** The capsule's own feed that a page links to, or else the one that is made of its dated links. */
function feedIn(gemtext: string, { links, around }: Visit): string | undefined {
  let count = 0
  for (const [, link = ''] of gemtext.matchAll(FEED_LINK)) {
    if (links.resolve(link)?.isLocal) return link
    if (++count === MAX_FEED_LINKS) break
  }
  const isGemlog = around.hasFeeds && links.page.pathname.endsWith('/') && DATED_LINK.test(gemtext)
  return isGemlog ? 'atom.xml' : undefined
}

function faultsHtml(faults: readonly string[] = []): string {
  if (faults.length === 0) return ''
  const items = faults.map((fault) => `<li>${escapeMarkup(fault)}</li>`).join('')
  return `<div class="faults" role="alert" lang="en"><p>Only you see this. Check this page's front matter:</p><ul>${items}</ul></div>\n`
}
