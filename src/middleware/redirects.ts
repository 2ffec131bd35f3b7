import { answerInstead } from '../app/replies/moves.ts'
import { Reply } from '../app/replies/reply.ts'
import type { Mounted } from '../app/routing/route-table.ts'
import { Router } from '../app/routing/router.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { Handler, Params } from '../app/types.ts'
import { pathToUrl } from '../protocol/path.ts'
import { type Pattern, parsePattern } from '../protocol/pattern.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'

interface Moved {
  to: string
  permanent?: boolean | undefined
  keepQuery?: boolean | undefined
}

interface Gone {
  gone: true | string
}

interface Answered {
  status: number
  meta?: string | undefined
}

export type Redirect = string | Moved | Gone | Answered

const PLACEHOLDER = /(?<=^|[/=?&.-])(?:[:*]([A-Za-z_]\w*)(?:[?+*]$)?|\*$|\(\.\*\)$)/g

type Rule = (params: Params, rawQuery: string | undefined) => Reply

/**
 * Answers for pages that have moved or gone. A target may use the parameters of its pattern.
 *
 * @example
 * app.use(redirects({ '/blog/:id': { to: '/posts/:id', permanent: true }, '/old': { gone: true } }))
 */
export function redirects(table: Record<string, Redirect>): Handler {
  const router = new Router<Rule>()
  const redirected: Pattern[] = []
  for (const [source, given] of Object.entries(table)) {
    const pattern = parsePattern(source)
    const redirect = typeof given === 'string' ? { to: given } : given
    router.add(pattern, ruleOf(redirect, pattern))
    if ('to' in redirect) redirected.push(pattern)
  }
  return handlerOf(router, redirected)
}

/** Adds redirects to an app as routes, so that each takes its place among the others by how specific it is. */
export function redirectAdder({ table }: Mounted): (source: string, redirect: Moved) => void {
  const router = new Router<Rule>()
  const redirected: Pattern[] = []
  const handlers = [handlerOf(router, redirected)]
  return (source, redirect) => {
    const pattern = parsePattern(source)
    router.add(pattern, ruleOf(redirect, pattern))
    redirected.push(pattern)
    for (const kind of ['get', 'titan'] as const) table.add({ kind, pattern, handlers })
  }
}

function handlerOf(router: Router<Rule>, redirected: Pattern[]): Handler {
  function moveOf(path: string, offset: number, rawQuery?: string): Reply | undefined {
    const match = router.find(path, offset)
    const reply = match?.value(match.params, rawQuery)
    // `/docs` also matches `/docs/`, which must not be sent to itself.
    return reply?.meta.split('?')[0] === pathToUrl(path) ? undefined : reply
  }

  const traits = { role: 'moves', moveOf, redirected, takesUploads: true } as const
  return withTraits<Handler>(traits, function redirects({ exchange: { request }, place, offset }) {
    const reply = moveOf(place, offset, request.rawQuery)
    return reply && answerInstead(reply, place, request)
  })
}

function ruleOf(redirect: Exclude<Redirect, string>, from: Pattern): Rule {
  const options = redirect as Partial<Moved & Gone & Answered>
  warnOfUnknownOptions(`The redirect of ${from.source}`, options, [
    'to',
    'permanent',
    'keepQuery',
    'gone',
    'status',
    'meta',
  ])
  const { to, permanent, keepQuery, gone, status, meta } = options
  if (gone) return () => new Reply(52, gone === true ? undefined : gone)
  if (!to && status !== undefined) {
    const reply = new Reply(status, meta)
    return () => reply
  }
  if (!to) throw new TypeError(`The redirect of "${from.source}" needs a target, or { gone: true }`)
  const unknown = [...to.matchAll(PLACEHOLDER)].find(
    ([, name]) => !from.names.includes(name ?? '*'),
  )
  if (unknown)
    throw new TypeError(
      `The redirect to "${to}" uses "${unknown[1] ?? '*'}", which its pattern lacks`,
    )

  return (params, rawQuery) => {
    const target = to.replace(PLACEHOLDER, (_, name = '*') => {
      const parts = name === from.wildcard ? params[name]?.split('/') : [params[name] ?? '']
      return parts?.map((part) => encodeComponent(part.replaceAll('%2F', '/'))).join('/') ?? ''
    })
    const query =
      keepQuery && rawQuery !== undefined ? (to.includes('?') ? '&' : '?') + rawQuery : ''
    // An empty parameter must not turn the rest of a path into a host.
    return new Reply(
      permanent ? 31 : 30,
      (to.startsWith('//') ? target : target.replace(/^\/+/, '/')) + query,
    )
  }
}
