import { createHash } from 'node:crypto'
import { escapeMarkup } from '../protocol/markup.ts'
import type { Links } from './links.ts'

export const COMMON_HEADERS = {
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
}

const RIGHT_TO_LEFT = /^(ar|ckb|dv|fa|he|ps|sd|ug|ur|yi)(-|$)/i

export interface Head {
  lang?: string | undefined
  /** The addresses of the page's feed, and of its capsule's search. */
  feed?: string | undefined
  search?: string | undefined
}

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

/** The document around every page, and the policy that lets nothing else in it act. */
export class PageShell {
  readonly headers: Record<string, string>
  readonly #extras: string

  constructor(stylesheet: string, script?: string) {
    // The hash must be of what the browser reads, and it reads every line break as LF.
    const style = stylesheet.replace(/\r\n?/g, '\n').replace(/<\//g, '<\\/')
    this.#extras = `<style>${style}</style>\n${script ? `<script>${script}</script>\n` : ''}`
    const policy = [
      "default-src 'none'",
      `style-src ${hashOf(style)}`,
      ...(script ? [`script-src ${hashOf(script)}`, "connect-src 'self'"] : []),
      "img-src 'self'",
      "media-src 'self'",
      "font-src 'self'",
      "form-action 'self'",
      "base-uri 'none'",
      "frame-ancestors 'none'",
    ]
    this.headers = {
      ...COMMON_HEADERS,
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy.join('; '),
    }
  }

  start(title: string, { lang, feed, search }: Head = {}): string {
    const language = lang
      ? ` lang="${escapeMarkup(lang)}"${RIGHT_TO_LEFT.test(lang) ? ' dir="rtl"' : ''}`
      : ''
    const feedLink = feed
      ? `<link rel="alternate" type="application/atom+xml" href="${escapeMarkup(feed)}">\n`
      : ''
    const searchBox = search
      ? `<form role="search" method="post" action="${escapeMarkup(search)}"><input type="search" name="input" aria-label="Search" placeholder="Search" dir="auto" required></form>\n`
      : ''
    return `<!doctype html>
<html${language}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
${feedLink}${this.#extras}</head>
<body>
${searchBox}<main>
`
  }

  end(links: Links): string {
    return `</main>
<footer lang="en" dir="ltr">${anchor(links.resolve('/')?.href ?? '/', 'Home')} · This page is at ${anchor(links.page.href)}</footer>
</body>
</html>
`
  }

  /** A page of the mirror's own. `main` is HTML. */
  respond(links: Links, { status, title, main, headers }: OwnPage): Response {
    const html = this.start(title, { lang: 'en' }) + main + this.end(links)
    return new Response(html, { status, headers: { ...this.headers, ...headers } })
  }
}

export interface OwnPage {
  status: number
  title: string
  main: string
  headers?: Record<string, string>
}

export function anchor(href: string, label = href): string {
  return `<a href="${escapeMarkup(href)}">${escapeMarkup(label)}</a>`
}
