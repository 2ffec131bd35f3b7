import { escapeMarkup } from '../protocol/markup.ts'
import { MAX_URL_BYTES } from '../protocol/request.ts'
import { STATUS_NAMES, type Status } from '../protocol/status.ts'
import type { Links } from './links.ts'
import { anchor, type OwnPage } from './page-shell.ts'

const HTTP_KIN: Record<number, number> = {
  40: 503,
  41: 503,
  42: 500,
  43: 502,
  44: 429,
  50: 400,
  51: 404,
  52: 410,
  53: 421,
  59: 400,
  60: 401,
  61: 403,
  62: 403,
}

/** `paragraphs` are HTML. */
export function notice(status: number, title: string, ...paragraphs: string[]): OwnPage {
  const body = paragraphs.filter(Boolean).map((html) => `<p>${html}</p>\n`)
  return { status, title, main: `<h1>${escapeMarkup(title)}</h1>\n${body.join('')}` }
}

export function onlyInGemini(status: number, title: string, why: string, links: Links): OwnPage {
  return notice(
    status,
    title,
    escapeMarkup(why),
    `Open it in a Gemini client: ${anchor(links.page.href)}`,
  )
}

/** The page for any reply but a 20. */
export function statusPage(
  status: number,
  meta: string,
  links: Links,
  wasPosted: boolean,
): OwnPage {
  if (status < 20) return prompt(status === 11, meta, links)
  if (status < 40) return redirect(wasPosted ? 303 : status === 31 ? 301 : 302, meta, links)

  const name = STATUS_NAMES[status as Status]
  const http = HTTP_KIN[status] ?? 500
  if (status >= 60) {
    const why = `A web browser cannot present a Gemini identity. The capsule says: ${meta || name}`
    return onlyInGemini(http, 'This page needs an identity', why, links)
  }
  if (status !== 44) return notice(http, name, meta === name ? '' : escapeMarkup(meta))
  return {
    ...notice(http, name, `Try again in ${meta} seconds.`),
    headers: { 'retry-after': meta },
  }
}

/** With `tooLong`, it is asked again with what was typed. A password is never sent back. */
export function prompt(
  isSensitive: boolean,
  title: string,
  links: Links,
  tooLong?: { text: string; room: number },
): OwnPage {
  const value = tooLong && !isSensitive ? ` value="${escapeMarkup(tooLong.text)}"` : ''
  const why = tooLong
    ? `<p role="alert">That is too long. A Gemini URL may have ${MAX_URL_BYTES} bytes, which is room for the first ${tooLong.room} characters of this.</p>\n`
    : ''
  const main = `<form method="post" action="${escapeMarkup(links.resolve('')?.href ?? '')}">
<h1><label for="input">${escapeMarkup(title)}</label></h1>
${why}<input id="input" name="input" type="${isSensitive ? 'password' : 'text'}" dir="auto"${value} autofocus>
<button>Send</button>
</form>
`
  return { status: tooLong ? 413 : 200, title, main }
}

/** Only within the capsule is the browser sent on; anywhere else is the reader's choice. */
function redirect(status: number, url: string, links: Links): OwnPage {
  const target = links.resolve(url)
  const page = notice(
    200,
    'This page is elsewhere',
    target ? anchor(target.href) : escapeMarkup(url),
  )
  return target?.isLocal ? { ...page, status, headers: { location: target.href } } : page
}
