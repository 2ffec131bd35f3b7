import type { AnyApp } from '../app/routing/group.ts'
import type { Settings } from '../config/settings.ts'
import type { Server } from '../index.ts'
import { peerTest } from '../server/proxy-peers.ts'
import { Website } from '../web/website.ts'
import type { HttpService } from './http/http-connection.ts'
import { type HttpServer, serveHttp } from './http/http-server.ts'
import { mirrorOptions, readStylesheet } from './mirror-options.ts'

type Mirror = Pick<HttpService, 'handler' | 'isProxy'>
export type MirrorMaker = (server: Server) => Mirror

/** The mirror needs the server's hosts, but its own settings must be found good before anything changes. */
export function prepareMirror(app: AnyApp, { web, options }: Settings): MirrorMaker {
  const own = { stylesheet: readStylesheet(web.stylesheet), handlerTimeout: options.handlerTimeout }
  const isProxy = peerTest(web.trustProxy ?? [])
  return (server) => {
    const website = new Website(app, { ...mirrorOptions(server), ...own })
    return { handler: (request) => website.answer(request), isProxy }
  }
}

export interface WebFront extends HttpServer {
  show(makeMirror: MirrorMaker): void
}

/** Serves the mirror beside a server, under the same caps and in the same log. */
export async function serveMirror(
  server: Server,
  makeMirror: MirrorMaker,
  { web }: Settings,
): Promise<WebFront> {
  const { acceptor, addresses } = server
  const service: HttpService = {
    ...makeMirror(server),
    tracker: acceptor.tracker,
    onRequest: (record) => acceptor.record(record),
  }
  const listener = await serveHttp(service, web.listen ?? addresses, web.port ?? 0)
  return { ...listener, show: (next) => Object.assign(service, next(server)) }
}
