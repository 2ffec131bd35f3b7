// Where a build is to be published, and which links lead into it.
import { randomBytes } from 'node:crypto'
import { posix } from 'node:path'
import { authority, DEFAULT_PORT, normalizeHost } from '../protocol/host.ts'
import { normalizePath, pathToUrl } from '../protocol/path.ts'
import { Refusal } from '../protocol/refusal.ts'
import { decodeComponent, encodeUrl } from '../protocol/url-encoding.ts'

const LINK_PARTS =
  /^((?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*|[a-z][a-z\d+.-]*:)?([^?#]*)(\?[^#]*)?(#.*)?$/is

/** A link that leads into the capsule. */
export interface LocalLink {
  typed: string
  /** The normal path that it names, from the capsule's root. */
  address: string
  form: 'relative' | 'from root' | 'absolute'
  hasQuery: boolean
  isUpload: boolean
  fragment: string
}

export function parseBase(text: string): URL {
  const url = URL.canParse(text) ? new URL(encodeUrl(text)) : undefined
  const host = url && /^(gemini|https?):$/.test(url.protocol) && normalizeHost(url.hostname)
  if (!url || !host)
    throw new Error(
      `--base must be a URL such as gemini://example.org/~ann/ or https://example.org/, not "${text}"`,
    )
  if (url.search || url.hash || url.username || url.password)
    throw new Error('--base must have no query, fragment or user name')
  if (/\.(gmi|html)$/.test(url.pathname))
    throw new Error(`--base must name a folder, such as ${new URL('./', url)}`)
  url.hostname = authority(host)
  if (url.protocol === 'gemini:' && url.port === `${DEFAULT_PORT}`) url.port = ''
  return url
}

export class Base {
  readonly isWeb: boolean
  /** The host by which the app is asked, and that with its scheme and port. */
  readonly askedHost: string
  readonly askedOrigin: string
  /** The scheme and host by which the web mirror is asked. */
  readonly mirrorOrigin: string
  /** Whether the capsule has a name of its own, at which a Gemini server may be taken to serve it. */
  readonly isNamed: boolean
  readonly #origin: string
  /** It is encoded, has no last slash, and is empty for a host's root. */
  readonly #path: string
  readonly #hostname: string
  /** A name that no author has typed, so each URL that has it was made from a request. */
  readonly #standIn = `${randomBytes(8).toString('hex')}.invalid`
  readonly #ownOrigins: Set<string>

  /** `names` are those of the capsule's own host, if it has one. */
  constructor(url: URL, names: readonly string[] = []) {
    this.isWeb = url.protocol !== 'gemini:'
    this.isNamed = names.length > 0
    this.#origin = `${url.protocol}//${url.host}`
    this.#path = url.pathname.replace(/\/+$/, '')
    this.#hostname = url.hostname
    // Below a path, the host is shared, and a link to its name may well be to a neighbour.
    const unnamed = this.#path === '' ? [url.hostname] : [this.#standIn]
    const hosts = this.isNamed ? names.map((name) => authority(name)) : unnamed
    const port = !this.isWeb && url.port && hosts[0] === url.hostname ? `:${url.port}` : ''
    this.askedHost = names[0] ?? `${normalizeHost(`${hosts[0]}`)}`
    this.askedOrigin = `gemini://${hosts[0]}${port}`
    this.mirrorOrigin = `https://${this.#standIn}`
    const onGemini = hosts.flatMap((host) =>
      ['', `:${DEFAULT_PORT}`, port].map((each) => `gemini://${host}${each}`),
    )
    this.#ownOrigins = new Set([this.mirrorOrigin, ...onGemini])
  }

  /** Gives nothing for a link that leads elsewhere, or that stays on the page at the address `from`. */
  localLink(typed: string, from: string): LocalLink | undefined {
    // Most links are to the web, and this test is far quicker than taking them apart.
    if (typed.startsWith('https://') && !typed.startsWith(this.mirrorOrigin)) return undefined
    // The mirror has made web links of those that are the capsule's own.
    if (this.isWeb && /^gemini:/i.test(typed)) return undefined
    return this.localRedirect(typed, from)
  }

  /** As `localLink`, for the target of a redirect, which the mirror has had no hand in. */
  localRedirect(typed: string, from: string): LocalLink | undefined {
    const [, start = '', path = '', query, fragment = ''] = LINK_PARTS.exec(typed) ?? []
    if (start === '' && path === '' && query === undefined) return undefined
    const isUpload = /^titan:/i.test(start)
    const own = start === '' ? resolvePath(path, pathToUrl(from)) : this.#pathInCapsule(start, path)
    const address = own === undefined ? undefined : normalizePath(own)
    if (address === undefined || address instanceof Refusal) return undefined
    const form = start ? 'absolute' : path.startsWith('/') ? 'from root' : 'relative'
    return { typed, address, form, hasQuery: query !== undefined, isUpload, fragment }
  }

  /** The address that is meant by one which its author typed with the base's path, as in `/~ann/about.gmi`. */
  withoutPath(address: string): string | undefined {
    const path = decodeComponent(this.#path)?.normalize()
    if (!path || !`${address}/`.startsWith(`${path}/`)) return undefined
    return address.slice(path.length) || '/'
  }

  /** The link from the host's root to a path within the build. */
  urlOf(path: string): string {
    return this.#path + pathToUrl(path)
  }

  /** What a link on the page at `from` has to become, so that it leads to `path` within the build. */
  rewrite({ typed, form, fragment }: LocalLink, from: string, path: string): string {
    const wanted = this.urlOf(path)
    const end = encodeUrl(fragment)
    if (form === 'absolute') return this.#origin + wanted + end
    const page = this.urlOf(from)
    const asTyped = resolvePath(typed.replace(/[?#].*/s, ''), page)
    if (decodeComponent(asTyped) === decodeComponent(wanted)) return typed
    return (form === 'from root' ? wanted : relativeUrl(wanted, page)) + end
  }

  /** Puts the real place in any URL that is left with the stand-in's name, such as the id of a feed's entry. */
  withRealHost(text: string): string {
    if (!text.includes(this.#standIn)) return text
    const onGemini = this.isWeb ? `gemini://${this.#hostname}` : this.#origin
    return text
      .replaceAll(this.mirrorOrigin, () => this.#origin + this.#path)
      .replaceAll(`gemini://${this.#standIn}`, () => onGemini + this.#path)
      .replaceAll(this.#standIn, this.#hostname)
  }

  /** `start` is a link's scheme and host. */
  #pathInCapsule(start: string, path: string): string | undefined {
    const origin = start.toLowerCase().replace(/^(titan:)?(?=\/\/)/, 'gemini:')
    if (origin === this.#origin && !this.isWeb && `${path}/`.startsWith(`${this.#path}/`))
      return resolvePath(path.slice(this.#path.length), '/')
    return this.#ownOrigins.has(origin) ? resolvePath(path, '/') : undefined
  }
}

/** The encoded path that a link's path names, from the encoded path of its page. */
function resolvePath(path: string, page: string): string {
  if (path === '') return page
  const whole = path.startsWith('/') ? path : page.slice(0, page.lastIndexOf('/') + 1) + path
  // Most links have no dot segment, and parsing one as a URL takes far longer.
  return /\/(\.|%2e)/i.test(whole)
    ? new URL(`gemini://host${encodeUrl(whole)}`).pathname
    : encodeUrl(whole)
}

function relativeUrl(path: string, page: string): string {
  const folder = page.slice(0, page.lastIndexOf('/') + 1)
  const url = path.startsWith(folder)
    ? path.slice(folder.length)
    : posix.relative(folder, path) + (path.endsWith('/') ? '/' : '')
  // A colon in the first segment would make that a scheme.
  return /^([^/]*:|$)/.test(url) ? `./${url}` : url
}
