import { setTimeout as sleep } from 'node:timers/promises'
import type { GeminiResponse } from '../app/replies/response.ts'
import { decodeStream } from '../disk/text-encoding.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { formatMediaType, parseMediaType } from '../protocol/media-type.ts'
import { COMMON_HEADERS, type Frame } from './frame.ts'
import { GemtextToHtml } from './gemtext-html.ts'
import type { Links } from './links.ts'

/** The document's head waits this long, or for this much of the page, to learn its title. */
const TITLE_WAIT = { ms: 100, characters: 64 * 1024 }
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
  const timeUp = sleep(TITLE_WAIT.ms, undefined, { ref: false })
  let pending = text.next()
  let head = ''
  while (converter.title === undefined && head.length < TITLE_WAIT.characters) {
    const read = await Promise.race([pending, timeUp])
    if (!read) break
    head += read.done ? converter.end() : converter.write(read.value)
    if (read.done) return yield start() + head + frame.end(links)
    pending = text.next()
    // It is awaited below, but only after the reader has taken the head.
    pending.catch(() => {})
  }
  yield start() + head
  for (let read = await pending; !read.done; read = await text.next())
    yield converter.write(read.value)
  yield converter.end() + frame.end(links)

  function start(): string {
    return frame.start(converter.title ?? links.page.hostname, lang?.split(',')[0])
  }
}

/** A feed reader on the web cannot open gemini:// links. The entries keep their ids. */
async function* feedOf(response: GeminiResponse, links: Links): AsyncGenerator<string> {
  const root = `href="${escapeMarkup(new URL('/', links.page).href)}`
  yield (await response.text()).replaceAll(root, () => `href="${links.resolve('/')?.href}`)
}

function streamOf(
  chunks: AsyncIterable<string | Uint8Array>,
  source: GeminiResponse,
): ReadableStream {
  const iterator = chunks[Symbol.asyncIterator]()
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next()
      if (done) controller.close()
      else controller.enqueue(typeof value === 'string' ? Buffer.from(value) : value)
    },
    cancel() {
      source.cancel()
      iterator.return?.().catch(() => {})
    },
  })
}
