import type { AnyApp } from '../app/routing/group.ts'
import type { Capsule } from '../config/capsule.ts'
import type { Settings } from '../config/settings.ts'
import type { Server } from '../index.ts'
import { addressTest } from '../server/address-test.ts'
import { warn } from '../warnings/warnings.ts'
import { textResponse, type WebHandler } from '../web/messages.ts'
import { Website } from '../web/website.ts'
import type { HttpService } from './http/http-connection.ts'
import { type HttpServer, serveHttp } from './http/http-server.ts'
import { redirectingToHttps } from './https/redirect.ts'
import { prepareCertificates, type WebCertificates } from './https/web-certificates.ts'
import { mirrorOptions, readStylesheet } from './mirror-options.ts'

/** A mirror's own settings, which must be found good before anything changes. */
export interface PreparedMirror {
  app: AnyApp
  stylesheet: string | undefined
  handlerTimeout: number | undefined
  isProxy: HttpService['isProxy']
  certificates: WebCertificates | undefined
}

export async function prepareMirror(app: AnyApp, settings: Settings): Promise<PreparedMirror> {
  const { web, options } = settings
  return {
    app,
    stylesheet: readStylesheet(web.stylesheet),
    handlerTimeout: options.handlerTimeout,
    isProxy: addressTest(web.trustProxy ?? [], 'A proxy'),
    certificates: await prepareCertificates(settings),
  }
}

/** Serves the mirror beside a server, under the same caps and in the same log. */
export class WebFront {
  readonly facts: Capsule['facts'] = []
  readonly #server: Server
  readonly #service: HttpService
  readonly #listeners: HttpServer[] = []
  #certificates: WebCertificates | undefined
  #httpsPort: number | undefined

  constructor(server: Server) {
    const { acceptor } = server
    this.#server = server
    this.#service = {
      handler: () => textResponse(503, 'The server is starting\n'),
      tracker: acceptor.tracker,
      onRequest: (record) => acceptor.record(record),
    }
  }

  async start(mirror: PreparedMirror, { web }: Settings): Promise<void> {
    const addresses = web.listen ?? this.#server.addresses
    // It is opened first, since plain requests are sent on to its port.
    if (web.https) await this.#listenSecurely(addresses, web.https.port ?? 0)
    const website = this.#swap(mirror)
    if (web.port !== undefined) await this.#listen(addresses, web.port)
    // An authority comes to the plain port as soon as there is an order.
    this.#startCertificates(website.hosts, false)
  }

  show(mirror: PreparedMirror): void {
    const last = this.#certificates
    const { hosts } = this.#swap(mirror)
    if (this.#certificates === last) return
    last?.stop()
    this.#startCertificates(hosts, true)
  }

  async retire(): Promise<void> {
    this.#certificates?.stop()
    await Promise.all(this.#listeners.map((listener) => listener.retire()))
  }

  async close(): Promise<void> {
    this.#certificates?.stop()
    await Promise.all(this.#listeners.map((listener) => listener.close()))
  }

  #startCertificates(hosts: string[], isReload: boolean): void {
    for (const warning of this.#certificates?.warningsOn(hosts) ?? []) warn(warning)
    this.#certificates?.start(hosts, isReload)
  }

  async #listen(addresses: readonly string[], port: number): Promise<void> {
    const listener = await serveHttp(this.#service, { role: 'web', addresses, port })
    this.#listeners.push(listener)
    this.facts.unshift(['Web', listener.url])
  }

  async #listenSecurely(addresses: readonly string[], port: number): Promise<void> {
    const find = (host: string | undefined) => this.#certificates?.credentialFor(host)
    const listener = await serveHttp(this.#service, { role: 'https', addresses, port }, find)
    this.#listeners.push(listener)
    this.#httpsPort = listener.port
    const { hostname } = new URL(this.#server.url)
    this.facts.push(['HTTPS', new URL(`https://${hostname}:${listener.port}`).href])
  }

  #swap({ app, isProxy, certificates, ...own }: PreparedMirror): Website {
    const website = new Website(app, { ...mirrorOptions(this.#server), ...own })
    const port = this.#httpsPort
    // Turning HTTPS on or off takes a restart.
    if (port !== undefined) this.#certificates = certificates ?? this.#certificates
    let handler: WebHandler = (request) => website.answer(request)
    if (port !== undefined && this.#certificates) {
      const hostFor = (asked: string) => website.hostFor(asked)
      handler = redirectingToHttps(handler, { certificates: this.#certificates, port, hostFor })
    }
    Object.assign(this.#service, { handler, isProxy })
    return website
  }
}
