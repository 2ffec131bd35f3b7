import { GEMTEXT } from './header.ts'
import { parseMediaType } from './media-type.ts'
import { badRequest, type Refusal } from './refusal.ts'
import { decodeComponent, encodeComponent } from './url-encoding.ts'

export interface UploadParameters {
  size: number
  /** The bare media type, in lower case. */
  mime: string
  charset?: string | undefined
  token?: string | undefined
}

// A semicolon is also legal in a file name, so parameters start at the first that looks like one.
const PARAMETERS_START = /;(?:[a-z]+=|edit(?:;|$))/i

/** Splits what follows `titan://`, less its query, into the address and the parameters. */
export function splitParameters(target: string): [address: string, parameters: string] {
  const start = target.search(PARAMETERS_START)
  return start === -1 ? [target, ''] : [target.slice(0, start), target.slice(start + 1)]
}

export function parseParameters(text: string): UploadParameters | 'edit' | Refusal {
  if (text === 'edit') return 'edit'

  const values = new Map<string, string>()
  for (const pair of text.split(';')) {
    const [, key = '', encoded = ''] = /^ *([^=]*)=?(.*)$/s.exec(pair) as RegExpExecArray
    const name = key.toLowerCase()
    const value = name === 'size' ? encoded : decodeComponent(encoded)
    if (value === undefined) return badRequest('A Titan parameter has a broken escape')
    if (name === 'edit') return badRequest('The Titan parameter "edit" must stand alone')
    if (name !== '' && values.has(name)) return badRequest('A Titan parameter is given twice')
    values.set(name, value)
  }

  const size = values.get('size')
  if (size === undefined) return badRequest('A Titan upload needs a size')
  if (!/^\d+$/.test(size) || !Number.isSafeInteger(Number(size))) {
    return badRequest('The Titan size must be a number in decimal digits')
  }
  const { type, parameters } = parseMediaType(values.get('mime') || GEMTEXT)
  if (!/^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/.test(type)) {
    return badRequest('The Titan mime is not a media type')
  }
  const charset = (parameters.charset ?? values.get('charset'))?.replace(/[^\w.:-]/g, '')
  return { size: Number(size), mime: type, charset, token: values.get('token') }
}

export function formatParameters({ size, mime, charset, token }: UploadParameters): string {
  let text = `;size=${size};mime=${encodeComponent(mime).replace('%2F', '/')}`
  if (charset !== undefined) text += `;charset=${encodeComponent(charset)}`
  if (token !== undefined) text += `;token=${encodeComponent(token)}`
  return text
}

/** The URL that asks for the source of the page at a `gemini://` URL. */
export function editUrlOf(url: string): string {
  return url.replace(/^gemini:([^?]*)/, 'titan:$1;edit')
}

/** The URL at which a `gemini://` one takes uploads. */
export function titanUrlOf(
  { protocol, host, pathname, search, href }: URL,
  forEditing: boolean,
): string {
  if (protocol !== 'gemini:') throw new TypeError(`Only a Gemini page has a Titan URL, not ${href}`)
  // A semicolon would start the parameters.
  return `titan://${host}${pathname.replaceAll(';', '%3B')}${forEditing ? ';edit' : ''}${search}`
}

export function withoutToken(line: string): string {
  if (!/^titan:/i.test(line)) return line
  return line.replace(/^[^?]*/, (target) => target.replace(/; *token=[^;]*/gi, ''))
}
