import { GEMTEXT } from './header.ts'
import { authority, normalizeHost } from './host.ts'
import { parseMediaType } from './media-type.ts'
import { formatParameters, splitParameters } from './titan.ts'
import { encodeUrl, type Query, withQuery } from './url-encoding.ts'

export interface LineOptions {
  /** The answer to a prompt, or keys and values. It replaces any query in the URL. */
  input?: Query | undefined
  /** An upload's media type. */
  mime?: string | undefined
  /** An upload's token. */
  token?: string | undefined
}

/** Resolves a link as a client does before it asks for it: encoded, and without its fragment. */
export function resolveUrl(link: string | URL, base?: string): URL {
  const text = String(link).replace(/^(titan:\/\/[^/;?]*);/i, '$1/;')
  if (!URL.canParse(encodeUrl(text), base)) throw new TypeError(`"${link}" is not a URL`)
  const url = new URL(encodeUrl(text), base)
  const host = normalizeHost(url.hostname)
  if (host) url.hostname = authority(host)
  url.hash = ''
  url.pathname ||= '/'
  return url
}

/** The line that asks for `url`. With a `size`, it is a Titan upload to the same place. */
export function requestLine(url: URL, { input, mime, token }: LineOptions, size?: number): string {
  const href = withQuery(url.href, input)
  if (size === undefined) return href

  const [, target = '', query = ''] = /^\w+:\/\/([^?]*)(.*)$/s.exec(href) ?? []
  const [address, parameters] = splitParameters(target)
  const written = (name: string) => {
    const value = new RegExp(`(?:^|;)${name}=([^;]*)`).exec(parameters)?.[1]
    return value === undefined ? undefined : decodeURIComponent(value)
  }
  const { type, parameters: more } = parseMediaType(mime ?? written('mime') ?? GEMTEXT)
  const upload = { size, mime: type, charset: more.charset, token: token ?? written('token') }
  return `titan://${address}${formatParameters(upload)}${query}`
}

/** Where a request leaves a client: Titan's scheme and parameters do not carry over to links. */
export function placeOf(line: string): string {
  if (!/^titan:/i.test(line)) return line
  const [, target = '', query = ''] = /^\w+:\/\/([^?]*)(.*)$/s.exec(line) ?? []
  return `gemini://${splitParameters(target)[0]}${query}`
}
