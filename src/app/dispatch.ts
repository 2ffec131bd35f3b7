import { findByHost } from '../protocol/host.ts'
import { requestUrl } from '../protocol/request.ts'
import { answerError, type Rest, runChain } from './chain.ts'
import { contextOf } from './context.ts'
import type { Exchange } from './exchange.ts'
import { encoded, needsEncoding } from './replies/charset.ts'
import { returnerOf, withFirstPiece } from './replies/first-piece.ts'
import { NOT_FOUND, Reply } from './replies/reply.ts'
import { enter, matchRoutes } from './routing/match-routes.ts'
import { matchPrefix } from './routing/prefix.ts'
import type { Mounted } from './routing/route-table.ts'
import { roleOf } from './routing/traits.ts'
import type { Scope } from './scope.ts'
import type { Awaitable } from './types.ts'

const NO_UPLOADS = new Reply(51, 'This address takes no uploads')
const NOTHING_TO_EDIT = new Reply(
  51,
  'There is no page here to edit. To make one, upload without ;edit',
)

/** The one function that an app is: a request in, a reply out. It never throws or rejects. */
export function dispatch({ table, state }: Mounted, exchange: Exchange): Awaitable<Reply> {
  const scope = { exchange, table, state, offset: 0, params: {}, parent: undefined, dispatch }
  const isTitan = exchange.request.scheme === 'titan'
  const reply = runApp(scope, () => (isTitan ? unansweredTitan(scope) : NOT_FOUND))
  const isFinal = !(
    reply instanceof Promise ||
    exchange.beforeSend ||
    isTitan ||
    returnerOf(reply) ||
    needsEncoding(reply)
  )
  return isFinal ? reply : finalize(reply, scope)
}

function runApp(scope: Scope, passOn: Rest): Awaitable<Reply> {
  const { table, exchange } = scope
  const notFound = () =>
    table.notFound ? runChain([table.notFound], contextOf(scope), passOn) : passOn()

  return runLayers(scope, 0, () => {
    const host = table.hosts.size > 0 ? findByHost(table.hosts, exchange.request.host) : undefined
    if (host) return runApp(enter(scope, host, scope.offset, scope.params), notFound)
    return runRoutes(scope, 0, notFound)
  })
}

function runLayers(scope: Scope, from: number, rest: Rest): Awaitable<Reply> {
  const { table, exchange, offset } = scope
  for (let index = from; index < table.layers.length; index++) {
    const layer = table.layers[index]
    const params = layer && matchPrefix(layer.pattern, exchange.request.path, offset)
    if (!params) continue
    return runChain(layer.handlers, contextOf(scope, layer, params), () =>
      runLayers(scope, index + 1, rest),
    )
  }
  return rest()
}

function runRoutes(scope: Scope, skip: number, rest: Rest): Awaitable<Reply> {
  const { table, exchange, offset } = scope
  const { path, scheme, upload } = exchange.request
  // `;edit` is a read, but only of what could also be uploaded.
  if (scheme === 'titan' && !upload && !table.uploads.find(path, offset)) return rest()
  const match = (upload ? table.uploads : table.reads).find(path, offset, skip)
  if (!match) return rest()

  const { value: route, restOffset } = match
  const c = contextOf(scope, route, match.params, route.kind === 'mount' ? restOffset : offset)
  const nextRoute = () => runRoutes(scope, skip + 1, rest)
  const { app } = route
  const behind = app ? () => runApp(enter(scope, app, restOffset, c.params), nextRoute) : nextRoute
  return runChain(route.handlers, c, behind)
}

function unansweredTitan(scope: Scope): Reply {
  const { host, path, upload } = scope.exchange.request
  const takesUploads = [...matchRoutes(scope, { host, path, router: 'uploads' })].some(
    ({ origin }) => origin.kind !== 'use' && !origin.app && !origin.handlers.every(roleOf),
  )
  return takesUploads && !upload ? NOTHING_TO_EDIT : NO_UPLOADS
}

async function finalize(pending: Awaitable<Reply>, scope: Scope): Promise<Reply> {
  const { exchange } = scope
  const fail = (error: unknown) => answerError(error, contextOf(scope))
  let reply = await pending
  const returner = returnerOf(reply)
  if (returner) reply = await withFirstPiece(reply).catch((error) => answerError(error, returner))
  for (let hook = exchange.beforeSend?.pop(); hook; hook = exchange.beforeSend?.pop()) {
    reply = await Promise.resolve(hook(reply)).catch(fail)
  }
  if (needsEncoding(reply)) return encoded(reply, exchange)
  const isRedirect = reply.status === 30 || reply.status === 31
  if (exchange.request.scheme === 'gemini' || !isRedirect) return reply
  // Anything but an absolute gemini:// URL makes the client open its upload dialog again.
  try {
    const target = new URL(reply.meta, requestUrl(exchange.request, 'gemini').replace(/\?.*/s, ''))
    return new Reply(reply.status, target.href.replace(/^titan:/, 'gemini:'))
  } catch (error) {
    return fail(error)
  }
}
