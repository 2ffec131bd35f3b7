import { setTimeout as sleep } from 'node:timers/promises'
import type { GeminiResponse } from '../app/replies/response.ts'
import { decodeStream } from '../disk/text-encoding.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { formatMediaType, parseMediaType } from '../protocol/media-type.ts'
import { bulkTurn } from '../runtime/bulk-work.ts'
import { COMMON_HEADERS, type Frame } from './frame.ts'
import { GemtextToHtml } from './gemtext-html.ts'
import type { Links } from './links.ts'

/** The document's head waits this long, or for this much of the page, to learn its title. */
const TITLE_WAIT = { ms: 100, characters: 32 * 1024 }
const ACTIVE_TYPES = /^(text\/html|application\/xhtml\+xml|.*(java|ecma)script|text\/markdown)$/
const INERT =
  "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'"

export function successOf(
  response: GeminiResponse,
  links: Links,
  frame: Frame,
  status = 200,
): Response {
  const { type, parameters } = parseMediaType(response.meta)
  if (type === GEMTEXT) {
    const html = htmlOf(
      decodeStream(response.body, parameters.charset),
      links,
      frame,
      parameters.lang,
    )
    return new Response(streamOf(html, response), { status, headers: frame.headers })
  }

  // A capsule's files may be anyone's uploads: HTML shows as its source, and nothing can run script.
  const shownType = ACTIVE_TYPES.test(type) ? 'text/plain' : type
  const declared = parameters.charset?.replace(/[^\w.:-]/g, '')
  const charset = declared ?? (shownType.startsWith('text/') ? 'utf-8' : undefined)
  const headers = {
    ...COMMON_HEADERS,
    'content-type': formatMediaType({ type: shownType, parameters: { charset } }),
    // Browsers show no PDF in a sandbox.
    'content-security-policy': type === 'application/pdf' ? "script-src 'none'" : INERT,
  }
  const isFeed = type === 'application/atom+xml' && declared === undefined
  return new Response(streamOf(isFeed ? feedOf(response, links) : response.body, response), {
    headers,
  })
}

async function* htmlOf(
  text: AsyncGenerator<string>,
  links: Links,
  frame: Frame,
  lang?: string,
): AsyncGenerator<string, void, void> {
  const converter = new GemtextToHtml(links)
  const pieces = convert()
  const timeUp = sleep(TITLE_WAIT.ms, undefined, { ref: false })
  let pending = pieces.next()
  let head = ''
  while (converter.title === undefined && head.length < TITLE_WAIT.characters) {
    const read = await Promise.race([pending, timeUp])
    if (!read || read.done) break
    head += read.value
    pending = pieces.next()
    // It is awaited below, but only after the reader has taken the head.
    pending.catch(() => {})
  }
  yield start() + head
  head = ''
  yield (await pending).value ?? ''
  yield* pieces
  yield frame.end(links)

  async function* convert(): AsyncGenerator<string> {
    let size = 0
    for await (const piece of text) {
      size += piece.length
      await bulkTurn(size)
      for (const html of converter.write(piece)) {
        yield html
        size += html.length
        await bulkTurn(size)
      }
    }
    yield converter.end()
  }

  function start(): string {
    return frame.start(converter.title ?? links.page.hostname, lang?.split(',')[0])
  }
}

/** A feed reader on the web cannot open gemini:// links. The entries keep their ids. */
async function* feedOf(response: GeminiResponse, links: Links): AsyncGenerator<string> {
  const root = `href="${escapeMarkup(new URL('/', links.page).href)}`
  const rewrite = (text: string) => text.replaceAll(root, () => `href="${links.resolve('/')?.href}`)
  let held = ''
  for await (const piece of decodeStream(response.body)) {
    const text = held + piece
    // The end of a piece may be the start of a link.
    const start = text.lastIndexOf(' ')
    held = text.length - start <= root.length ? text.slice(Math.max(start, 0)) : ''
    yield rewrite(text.slice(0, text.length - held.length))
  }
  yield rewrite(held)
}

function streamOf(
  chunks: AsyncIterable<string | Uint8Array>,
  source: GeminiResponse,
): ReadableStream {
  const iterator = chunks[Symbol.asyncIterator]()
  const pull = async (controller: ReadableStreamDefaultController) => {
    const { done, value } = await iterator.next()
    if (done) controller.close()
    else controller.enqueue(typeof value === 'string' ? Buffer.from(value) : value)
  }
  const cancel = () => {
    source.cancel()
    iterator.return?.().catch(() => {})
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}
