import { Reply } from '../app/reply.ts'
import { Router } from '../app/router.ts'
import type { Handler, Params } from '../app/types.ts'
import { pathToUrl } from '../protocol/path.ts'
import { fillPattern, parsePattern } from '../protocol/pattern.ts'

export type Redirect =
  | string
  | { to: string; permanent?: boolean | undefined; keepQuery?: boolean | undefined }
  | { gone: true | string }

type Rule = (params: Params, rawQuery: string | undefined) => Reply

/**
 * Answers for pages that have moved or gone. A target may use the parameters of its pattern.
 *
 * @example
 * app.use(redirects({ '/blog/:id': { to: '/posts/:id', permanent: true }, '/old': { gone: true } }))
 */
export function redirects(table: Record<string, Redirect>): Handler {
  const router = new Router<Rule>()
  for (const [source, redirect] of Object.entries(table)) {
    const pattern = parsePattern(source)
    router.add(
      pattern,
      ruleOf(typeof redirect === 'string' ? { to: redirect } : redirect, pattern.names),
    )
  }
  return function redirects({ exchange: { request }, offset }) {
    const match = router.find(request.path, offset)
    const reply = match?.value(match.params, request.rawQuery)
    // `/docs` also matches `/docs/`, which must not be sent to itself.
    return reply?.meta.split('?')[0] === pathToUrl(request.path) ? undefined : reply
  }
}

function ruleOf(redirect: Exclude<Redirect, string>, names: string[]): Rule {
  if ('gone' in redirect)
    return () => new Reply(52, redirect.gone === true ? undefined : redirect.gone)
  const { to, permanent, keepQuery } = redirect
  if (!to) throw new TypeError('A redirect needs a target, or { gone: true }')

  const [, origin = '', path = '', tail = ''] =
    /^((?:\w+:)?\/\/[^/]*)?(\/(?:[^?#]|\?$)*)?(.*)$/s.exec(to) ?? []
  const pattern = /\/[^/]*:[a-z_]|\/\*/i.test(path) ? parsePattern(path) : undefined
  const unknown = pattern?.names.find((name) => !names.includes(name))
  if (unknown)
    throw new TypeError(`The redirect to "${to}" uses "${unknown}", which its pattern lacks`)

  return (params, rawQuery) => {
    const query = keepQuery && tail === '' && rawQuery !== undefined ? `?${rawQuery}` : ''
    const target = pattern ? origin + fillPattern(pattern, params) + tail : to
    return new Reply(permanent ? 31 : 30, target + query)
  }
}
