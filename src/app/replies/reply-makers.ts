import { ignoreAbsent } from '../../disk/errors.ts'
import { mediaTypeOf } from '../../disk/media-types.ts'
import { readForSending } from '../../disk/read-file.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import { type Query, withQuery } from '../../protocol/url-encoding.ts'
import type { Content } from './body.ts'
import { noteGenerator } from './first-piece.ts'
import { NOT_FOUND, Reply } from './reply.ts'

export interface RedirectOptions {
  permanent?: boolean | undefined
  /** Input as a string, or keys and values. It replaces any query in the URL. */
  query?: Query | undefined
}

const withMessage = (status: number) => (message?: string) => new Reply(status, message)

function redirect(url: string | URL, { permanent, query }: RedirectOptions = {}): Reply {
  return new Reply(permanent ? 31 : 30, withQuery(String(url ?? ''), query))
}

async function file(path: string, mime?: string): Promise<Reply> {
  const meta = mime ?? (await mediaTypeOf(path))
  const { type, parameters } = parseMediaType(meta)
  const content = await readForSending(path, type, parameters.charset).catch(ignoreAbsent)
  if (!content) return NOT_FOUND
  // A Unicode file goes out as UTF-8, whatever the label was going to say.
  const label = content.charset ? meta : meta.replace(/; *charset=[^;]*/i, '')
  return new Reply(20, type.startsWith('text/') ? label : meta, content.body)
}

/** Makes replies. No maker can put a malformed header on the wire. */
export const reply = {
  /** 10: asks for a line of text. */
  input: withMessage(10),
  /** 11: asks for text that the client hides. */
  sensitiveInput: withMessage(11),
  /** 20, as `text/gemini` unless told otherwise. */
  ok: (body: Content, mime?: string) => new Reply(20, mime, noteGenerator(body)),
  /** 20 `text/plain`. */
  text: (body: Content) => new Reply(20, 'text/plain', noteGenerator(body)),
  /** 20 `application/json`. */
  json: (value: unknown) => new Reply(20, 'application/json', JSON.stringify(value) ?? 'null'),
  /** 20 with a file, typed by its extension, or 51. The path is trusted. */
  file,
  /** 30, or 31 when permanent. */
  redirect,
  /** 40 */
  temporaryFailure: withMessage(40),
  /** 41 */
  serverUnavailable: withMessage(41),
  /** 42 */
  cgiError: withMessage(42),
  /** 43 */
  proxyError: withMessage(43),
  /** 44, with the seconds to wait. */
  slowDown: (seconds: number) => new Reply(44, String(seconds)),
  /** 50 */
  permanentFailure: withMessage(50),
  /** 51 */
  notFound: withMessage(51),
  /** 52 */
  gone: withMessage(52),
  /** 53 */
  proxyRequestRefused: withMessage(53),
  /** 59 */
  badRequest: withMessage(59),
  /** 60 */
  certificateRequired: withMessage(60),
  /** 61 */
  certificateNotAuthorized: withMessage(61),
  /** 62 */
  certificateNotValid: withMessage(62),
  /** Any of the 18 statuses by its number. */
  status: (code: number, meta?: string) => new Reply(code, meta),
}
