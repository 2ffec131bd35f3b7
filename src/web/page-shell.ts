import { createHash } from 'node:crypto'
import { escapeMarkup } from '../protocol/markup.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import type { Links } from './links.ts'
import { textResponse, type WebResponse } from './messages.ts'
import type { Surroundings } from './surroundings.ts'

export const COMMON_HEADERS = {
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
}

const RIGHT_TO_LEFT = /^(ar|ckb|dv|fa|he|ps|sd|ug|ur|yi)(-|$)/i
/** The tag for a language that is not known. */
const UNDETERMINED = 'und'

export interface Head {
  title: string
  lang?: string | undefined
  description?: string | undefined
  /** Absolute addresses: the page's usual one, and that of a picture for its preview. */
  canonical?: string | undefined
  photo?: string | undefined
  feed?: string | undefined
  published?: string | undefined
  updated?: string | undefined
  /** For a search: what its box holds. */
  searched?: string | undefined
}

export interface OwnPage {
  status: number
  title: string
  /** HTML. */
  main: string
  headers?: Record<string, string>
  /** It is a search box itself, and needs no other. */
  isSearch?: boolean
}

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

/** The document around every page, and the policy that lets nothing else in it act. */
export class PageShell {
  readonly headers: Record<string, string>
  readonly isDev: boolean
  readonly #extras: string

  constructor(stylesheet: string, devScript?: string) {
    // The hash must be of what the browser reads, and it reads every line break as LF.
    const style = stylesheet.replace(/\r\n?/g, '\n').replace(/<\//g, '<\\/')
    this.isDev = devScript !== undefined
    this.#extras = `<style>${style}</style>\n${devScript ? `<script>${devScript}</script>\n` : ''}`
    const policy = [
      "default-src 'none'",
      `style-src ${hashOf(style)}`,
      ...(devScript ? [`script-src ${hashOf(devScript)}`, "connect-src 'self'"] : []),
      // An icon that is an emoji is spelled out in its address.
      "img-src 'self' data:",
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

  start(head: Head, links: Links, around?: Surroundings): string {
    const { title, lang = UNDETERMINED, feed, searched } = head
    const name = around?.name ?? links.page.hostname
    const icon = around?.icon && iconUrlOf(around.icon, links)
    const top = [
      `<a class="home" href="${escapeMarkup(links.hrefOf(around?.home ?? '/'))}" dir="auto">`,
      icon && `<img src="${escapeMarkup(icon)}" alt="" width="24" height="24">`,
      `${escapeMarkup(name)}</a>\n`,
      feed && `<a class="feed" href="${escapeMarkup(feed)}" lang="en">Feed</a>\n`,
      around?.search && searchBox(links.hrefOf(around.search), searched),
    ]
    return `<!DOCTYPE html>
<html lang="${escapeMarkup(lang)}"${RIGHT_TO_LEFT.test(lang) ? ' dir="rtl"' : ''}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
${tagsOf(head, name, icon)}${this.#extras}</head>
<body>
<header>
${top.filter(Boolean).join('')}</header>
<main>
`
  }

  end(links: Links, around?: Surroundings): string {
    const onGemini = around?.isOnlyOnWeb ? '' : ` · On Gemini: ${anchor(links.page.href)}`
    return `</main>
<footer lang="en" dir="ltr">${anchor(links.hrefOf(around?.home ?? '/'), 'Home')}${onGemini}</footer>
</body>
</html>
`
  }

  /** A page of the mirror's own. It may hold what a reader typed, so no cache shares it. */
  respond(page: OwnPage, links: Links, around?: Surroundings): WebResponse {
    const { status, title, main, headers, isSearch } = page
    const shown = around && isSearch ? { ...around, search: undefined } : around
    const html = this.start({ title, lang: 'en' }, links, shown) + main + this.end(links, around)
    const caching = { 'cache-control': 'private, no-cache' }
    return textResponse(status, html, { ...this.headers, ...caching, ...headers })
  }
}

/** What browsers, feed readers, search engines and previews of links look for. */
function tagsOf(head: Head, siteName: string, icon: string | undefined): string {
  const { title, description, canonical, photo, feed, published, updated, searched } = head
  const tag = (start: string, value: string | undefined) =>
    value ? `<${start}="${escapeMarkup(value)}">\n` : ''
  const openGraph = {
    'og:title': title,
    'og:type': published ? 'article' : 'website',
    'og:url': canonical,
    'og:site_name': siteName,
    'og:description': description,
    'og:image': photo,
    'article:published_time': published,
    'article:modified_time': published && updated,
  }
  return [
    tag('meta name="description" content', description),
    tag('meta name="robots" content', searched && 'noindex'),
    tag('link rel="canonical" href', canonical),
    tag('link rel="alternate" type="application/atom+xml" href', feed),
    tag('link rel="icon" href', icon),
    ...Object.entries(canonical ? openGraph : {}).map(([name, value]) =>
      tag(`meta property="${name}" content`, value),
    ),
  ].join('')
}

function searchBox(action: string, searched = ''): string {
  const value = searched && ` value="${escapeMarkup(searched)}"`
  return `<form role="search" action="${escapeMarkup(action)}" lang="en"><input type="search" name="q"${value} aria-label="Search" dir="auto" required><button type="submit">Search</button></form>\n`
}

function iconUrlOf({ url, emoji }: NonNullable<Surroundings['icon']>, links: Links): string {
  if (emoji === undefined) return links.hrefOf(url)
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><text y="13" font-size="13">${escapeMarkup(emoji)}</text></svg>`
  return `data:image/svg+xml,${encodeComponent(svg)}`
}

export function anchor(href: string, label = href): string {
  return `<a href="${escapeMarkup(href)}">${escapeMarkup(label)}</a>`
}
