import type { GeminiResponse } from '../app/replies/response.ts'
import { decodeStream } from '../disk/text-encoding.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { formatMediaType, parseMediaType } from '../protocol/media-type.ts'
import { pageHtml, type Setting } from './page-html.ts'
import { COMMON_HEADERS } from './page-shell.ts'
import { partOf } from './ranges.ts'

const ACTIVE_TYPES = /^(text\/html|application\/xhtml\+xml|.*(java|ecma)script|text\/markdown)$/
const INERT =
  "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'"

export async function successOf(
  response: GeminiResponse,
  request: Request,
  setting: Setting,
  status = 200,
): Promise<Response> {
  const { type, parameters } = parseMediaType(response.meta)
  if (type === GEMTEXT) {
    const html = pageHtml(decodeStream(response.body, parameters.charset), setting, parameters.lang)
    return new Response(streamOf(html, response), { status, headers: setting.shell.headers })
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
  const isFeed = type === 'application/atom+xml' && /^(utf-?8)?$/i.test(declared ?? '')
  if (isFeed) return new Response(streamOf(feedOf(response, setting), response), { headers })
  const part = await partOf(response.source, request.headers)
  return new Response(streamOf(part.body ?? response.body, response), {
    status: part.status,
    headers: { ...headers, ...part.headers },
  })
}

/** A feed reader on the web cannot open gemini:// links, nor always relative ones. The entries keep their ids. */
async function* feedOf(
  response: GeminiResponse,
  { links, origin }: Setting,
): AsyncGenerator<string> {
  const [from, to] = [new URL('/', links.page).href, origin + links.resolve('/')?.href].map(
    escapeMarkup,
  )
  // The second spelling is that of a link within an entry's content.
  const rewrite = (text: string) =>
    ['href="', 'href=&quot;'].reduce(
      (result, start) => result.replaceAll(start + from, () => start + to),
      text,
    )
  let held = ''
  for await (const piece of decodeStream(response.body)) {
    const text = held + piece
    // The end of a piece may be the start of a link.
    const start = text.lastIndexOf(' ')
    held = text.length - start <= `href=&quot;${from}`.length ? text.slice(Math.max(start, 0)) : ''
    yield rewrite(text.slice(0, text.length - held.length))
  }
  yield rewrite(held)
}

function streamOf(
  chunks: AsyncIterable<string | Uint8Array> | Uint8Array[],
  source: GeminiResponse,
): ReadableStream {
  const iterator = Array.isArray(chunks) ? chunks.values() : chunks[Symbol.asyncIterator]()
  const pull = async (controller: ReadableStreamDefaultController) => {
    const { done, value } = await iterator.next()
    if (!done) return controller.enqueue(typeof value === 'string' ? Buffer.from(value) : value)
    // A part of a file is read past the response, which must still be ended.
    source.cancel()
    controller.close()
  }
  const cancel = () => {
    source.cancel()
    Promise.resolve(iterator.return?.()).catch(() => {})
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}
