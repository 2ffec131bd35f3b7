import type { Reply } from '../app/replies/reply.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { FormAnswer } from './forms.ts'
import type { Links } from './links.ts'
import type { OwnPage } from './page-shell.ts'

/** The form for a 10 or an 11. If it follows an answer, it holds that answer and the reason for asking again. */
export function promptPage(
  { status, meta, details }: Reply,
  links: Links,
  typed: FormAnswer | undefined,
  tooLong: string | undefined,
): OwnPage {
  const title = status >= 20 ? 'Your answer' : (details?.retry?.question ?? meta)
  const reason = tooLong ?? details?.retry?.reason
  const isSensitive = status === 11 || (status >= 20 && typed?.isSensitive)
  const isSearch = details?.searched !== undefined
  const attributes = [
    `name="${isSearch ? 'q' : 'input'}"`,
    `type="${isSensitive ? 'password' : 'text'}"`,
    typed && !isSensitive && !typed.isSensitive && `value="${escapeMarkup(typed.text)}"`,
    reason && 'aria-invalid="true" aria-describedby="reason"',
  ].filter(Boolean)
  const lines = [
    `<form class="prompt" method="${isSearch ? 'get' : 'post'}" action="${escapeMarkup(links.own)}">`,
    `<h1 dir="auto"><label for="input">${escapeMarkup(title)}</label></h1>`,
    reason && `<p id="reason" role="alert" dir="auto">${escapeMarkup(reason)}</p>`,
    `<input id="input" ${attributes.join(' ')} dir="auto" autofocus>`,
    isSensitive && '<input type="hidden" name="sensitive" value="yes">',
    `<button type="submit">${isSearch ? 'Search' : 'Send'}</button>`,
    '</form>\n',
  ]
  return { status: tooLong ? 413 : 200, title, main: lines.filter(Boolean).join('\n'), isSearch }
}
