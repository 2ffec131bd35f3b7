import type { Href } from '../html/elements.ts'
import { DEFAULT_PORT } from '../protocol/host.ts'
import { isPlainPath } from '../protocol/path.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { hasSafeScheme } from '../protocol/safe-schemes.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'

const PLAIN_WEB_LINK = /^https?:\/\/([a-z\d]+\.){1,3}[a-z]+(\/[\w~-][\w.~-]*)*\/([\w~-][\w.~-]*)?$/

/** Turns the links on one page of a capsule into links for a browser. */
export class Links {
  /** The page's own gemini:// URL, without its query. */
  readonly page: URL
  readonly #basePath: string
  #folder: string | undefined

  constructor(page: URL, basePath: string) {
    this.page = page
    this.#basePath = basePath
  }

  /** The page's own address on the web, without its host. */
  get own(): string {
    return this.hrefOf(this.page.pathname)
  }

  /** The address of a path that is encoded already. One that began with two slashes would name another host. */
  hrefOf(path: string): string {
    return this.#basePath + path.replace(/^\/+/, '/')
  }

  /** Gives nothing for what is no URL, or one that a browser might run. */
  resolve(link: string): Href | undefined {
    if (link.startsWith('#')) return { href: encodeUrl(link), isLocal: true }
    // Most links are this plain, and parsing one as a URL takes ten times as long.
    if (isPlainPath(link)) {
      this.#folder ??= this.own.replace(/[^/]*$/, '')
      return { href: (link.startsWith('/') ? this.#basePath : this.#folder) + link, isLocal: true }
    }
    if (PLAIN_WEB_LINK.test(link)) return { href: link, isLocal: false }
    let url: URL
    try {
      url = resolveUrl(link, this.page.href)
    } catch {
      return undefined
    }
    if (!hasSafeScheme(url)) return undefined
    const fragment = encodeUrl(/#.*/s.exec(link)?.[0] ?? '')
    if (!this.#isLocal(url)) return { href: url.href + fragment, isLocal: false }
    return {
      href: this.hrefOf(url.pathname) + (/\?.*/s.exec(url.href)?.[0] ?? '') + fragment,
      isLocal: true,
    }
  }

  #isLocal({ protocol, hostname, port }: URL): boolean {
    const isOwnPort = [this.page.port, '', String(DEFAULT_PORT)].includes(port)
    return protocol === 'gemini:' && hostname === this.page.hostname && isOwnPort
  }
}
