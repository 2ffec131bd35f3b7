// How a 20 looks on the web: its headers, and its body as HTML, as a feed with web links, or as it is.
import { isStream, piecesOf } from '../app/replies/body.ts'
import type { Reply } from '../app/replies/reply.ts'
import type { Answer } from '../app/self-call.ts'
import { decodeStream } from '../disk/text-encoding.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { formatMediaType, parseMediaType } from '../protocol/media-type.ts'
import { isCompressible } from './compression.ts'
import { withOwnAddresses } from './own-addresses.ts'
import { pageHtml } from './page-html.ts'
import { COMMON_HEADERS, type PageShell } from './page-shell.ts'
import type { Visit } from './website.ts'

const ACTIVE_TYPES = /^(text\/html|application\/xhtml\+xml|.*(java|ecma)script|text\/markdown)$/
const INERT =
  "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'"
const PIECE_BYTES = 32 * 1024

export interface Representation {
  headers: Record<string, string>
  isCompressible: boolean
  /** It is a page or a feed, and not a file that is sent as it is. */
  isConverted: boolean
  /** A body that is no stream can be asked for again. `isWhole` says that it is small enough to be read at once. */
  pieces(isWhole: boolean): AsyncIterable<Uint8Array | string>
}

/** `origin` is the scheme and host of the page's usual address, if it has one. */
export function representationOf(
  answer: Answer,
  visit: Visit,
  shell: PageShell,
  origin: string | undefined,
): Representation {
  const { reply } = answer
  const { details = {} } = reply
  const { type, parameters } = parseMediaType(reply.meta)
  const bytes = (isWhole: boolean) => bytesOf(answer, isWhole)
  if (type === GEMTEXT) {
    async function* pieces(isWhole: boolean): AsyncGenerator<string> {
      const decoded = decodeStream(bytes(isWhole), parameters.charset)
      const text = isWhole ? await joined(decoded) : decoded
      yield* pageHtml({ text, details, lang: parameters.lang, origin }, visit, shell)
    }
    return { headers: shell.headers, isCompressible: true, isConverted: true, pieces }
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
  const isConverted = isFeed || details.isSitemap === true
  const { links, web } = visit
  const rewritten = (isWhole: boolean) =>
    withOwnAddresses(
      decodeStream(bytes(isWhole)),
      new URL('/', links.page).href,
      (origin ?? web.url.origin) + links.hrefOf('/'),
    )
  return {
    headers,
    isCompressible: isCompressible(shownType),
    isConverted,
    pieces: isConverted ? rewritten : bytes,
  }
}

/** What is read whole is for other readers too, so it does not end when this one leaves. */
function bytesOf({ reply, body }: Answer, isWhole: boolean): AsyncIterable<Uint8Array> {
  return isStream(reply.body) && !isWhole ? body() : readDirectly(reply)
}

async function* readDirectly({ body = '' }: Reply): AsyncGenerator<Uint8Array> {
  yield* isStream(body) ? (body as AsyncIterable<Uint8Array>) : piecesOf(body, PIECE_BYTES)
}

export async function joined(pieces: AsyncIterable<unknown>): Promise<string> {
  let text = ''
  for await (const piece of pieces) text += piece
  return text
}
