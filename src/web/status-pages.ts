import { escapeMarkup } from '../protocol/markup.ts'
import { httpStatusOf, STATUS_NAMES, type Status } from '../protocol/status.ts'
import type { Links } from './links.ts'
import { anchor, type OwnPage } from './page-shell.ts'
import { KEPT_OFF } from './robots-txt.ts'

/** HTTP wants a 401 to name a way of logging in. A browser that does not know this one shows the page. */
const CHALLENGE = { 'www-authenticate': 'Gemini-Identity realm="capsule"' }

export function notice(status: number, title: string, text = ''): OwnPage {
  const paragraph = text && `<p dir="auto">${escapeMarkup(text)}</p>\n`
  return { status, title, main: `<h1>${escapeMarkup(title)}</h1>\n${paragraph}` }
}

function withLink(page: OwnPage, words: string, href: string): OwnPage {
  return { ...page, main: `${page.main}<p>${words}${anchor(href)}</p>\n` }
}

function onlyInGemini(page: OwnPage, links: Links): OwnPage {
  return withLink(page, 'Open it in a Gemini client: ', links.page.href)
}

export function keptOffPage(links: Links): OwnPage {
  return onlyInGemini(notice(403, KEPT_OFF.meta, 'The robots.txt of its capsule says so.'), links)
}

/** The page for a redirect or a failure. */
export function statusPage(
  status: number,
  meta: string,
  links: Links,
  wasPosted: boolean,
): OwnPage {
  if (status < 40) return redirect(wasPosted ? 303 : httpStatusOf(status), meta, links)

  const name = STATUS_NAMES[status as Status]
  const http = httpStatusOf(status)
  if (status >= 60) {
    const why = `A web browser cannot present a Gemini identity. The capsule says: ${meta || name}`
    const page = onlyInGemini(notice(http, 'This page needs an identity', why), links)
    return http === 401 ? { ...page, headers: CHALLENGE } : page
  }
  if (status === 51 && [name, ''].includes(meta))
    return notice(http, name, 'There is no page at this address.')
  if (status !== 44) return notice(http, name, meta === name ? '' : meta)
  return {
    ...notice(http, name, `Try again in ${meta} seconds.`),
    headers: { 'retry-after': meta },
  }
}

/** Only within the capsule is the browser sent on; anywhere else is the reader's choice. */
function redirect(status: number, url: string, links: Links): OwnPage {
  const target = links.resolve(url)
  const title = 'This page is elsewhere'
  if (!target) return notice(200, title, url)
  const page = withLink(notice(200, title), '', target.href)
  return target.isLocal ? { ...page, status, headers: { location: target.href } } : page
}
