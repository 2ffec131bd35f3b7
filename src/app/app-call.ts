import { AsyncLocalStorage } from 'node:async_hooks'
import { loadCertificates, type Source } from '../certificates/load.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { dispatch } from './dispatch.ts'
import { environmentOf } from './environment.ts'
import type { PageFilter } from './exchange.ts'
import type { Mounted } from './routing/route-table.ts'
import { type Caller, type CallOptions, call, checkDepth } from './self-call.ts'

/** `app.request` is given no context, so this is how one call knows that it is inside another. */
const enclosing = new AsyncLocalStorage<{ depth: number; isWaiting: boolean }>()
let callsWaiting = 0

export interface AppRequestOptions extends CallOptions {
  /** A client certificate. In process, nobody has to prove that they hold its key. */
  identity?: { cert: Source } | undefined
  remoteAddress?: string | undefined
  /** Stands for the reader leaving. */
  signal?: AbortSignal | undefined
  /** @internal */
  pageFilter?: PageFilter | undefined
}

export function callerOf(app: Mounted, options: AppRequestOptions): Caller {
  const { identity, remoteAddress = '127.0.0.1', signal, pageFilter } = options
  const certificate = identity && loadCertificates(identity.cert)[0]
  const peer = { remoteAddress, certificate: () => certificate }
  const environment = app.table.lent.at(-1) ?? environmentOf(app)
  app.table.wasCalled = true
  return { app, dispatch, peer, environment, signal, pageFilter }
}

export async function callApp(app: Mounted, url: string | URL, options: AppRequestOptions = {}) {
  const caller = callerOf(app, options)
  const outer = enclosing.getStore()
  const mine = { depth: outer?.isWaiting ? outer.depth + 1 : 0, isWaiting: true }
  checkDepth(mine.depth)
  callsWaiting++
  try {
    return await enclosing.run(mine, call, caller, resolveUrl(url, 'gemini://localhost/'), options)
  } finally {
    mine.isWaiting = false
    // While it is on, it slows every promise in the process.
    if (--callsWaiting === 0) enclosing.disable()
  }
}
