// The process that `propus dev` starts, and starts again when code changes.

import { randomUUID, X509Certificate } from 'node:crypto'
import { inspect } from 'node:util'
import type { AnyApp } from '../app/routing/group.ts'
import { fingerprintOf } from '../certificates/fingerprint.ts'
import { LOOPBACK_HOSTS } from '../certificates/kept.ts'
import { type Capsule, capsuleAt } from '../config/capsule.ts'
import { isModulePath } from '../config/load-app.ts'
import type { ServeFlags } from '../config/settings.ts'
import { dataDirectory, useDataDirectory } from '../disk/data-dir.ts'
import { App, Gemtext, reply, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { normalizeHost } from '../protocol/host.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { LOOPBACK } from '../server/listen.ts'
import { invalidateIndexes } from '../site/indexes.ts'
import { textResponse, type WebHandler } from '../web/messages.ts'
import { Website } from '../web/website.ts'
import { banner } from './banner.ts'
import { devCertificate, isDevelopersOwn } from './dev-identity.ts'
import { serveHttp } from './http/http-server.ts'
import { mirrorOptions, readStylesheet } from './mirror-options.ts'
import { fail } from './report.ts'

export type DevFlags = ServeFlags & { name?: string | undefined }

const VERSION_PATH = '/.propus/version'
const POLL_MS = 250
const NOT_OWN =
  'This preview has an identity, so it answers no other site and no proxy. Type its address, with localhost as the host, into a current browser.'
const LOCAL_NAME = /^(localhost|.+\.localhost|127\.0\.0\.1|\[::1\])$/

/** How long `onStop` and a running job may hold a restart up. */
const SHUTDOWN_MS = 2000
/** Enough for a subscription to end cleanly. */
const LAST_WORDS_MS = 100

let stop: () => unknown = () => process.exit(0)
/** It is new after each change. A page knows the one that it was made under, so no change is missed while it loads. */
let version = randomUUID()

async function start({
  target,
  flags,
  isRestart,
}: {
  target: string
  flags: DevFlags
  isRestart: boolean
}) {
  const log = flags.quiet ? undefined : createRequestLog({ format: 'text' })
  async function serveCapsule(capsule: Capsule) {
    showErrors(capsule.app)
    const server = await serve(capsule.app, {
      port: flags.port,
      dataDir: flags.dataDir,
      onRequest: log?.add,
      shutdownTimeout: SHUTDOWN_MS,
      ...(flags.hostname && { hostname: [...LOOPBACK_HOSTS, ...flags.hostname], listen: LOOPBACK }),
    })
    return { ...capsule, server }
  }
  const dataDir = dataDirectory(flags.dataDir)
  useDataDirectory(dataDir)
  const cert = flags.name === undefined ? undefined : await devCertificate(flags.name, dataDir)
  const { app, facts, server } = await capsuleAt(target, flags, dataDir)
    .then(serveCapsule)
    .catch(async (error) => {
      if (!isModulePath(target)) throw error
      const broken = await serveCapsule(brokenCapsule(error))
      console.error(`propus: ${messageOf(error)}`)
      return broken
    })
  stop = async () => {
    // A reader who is still there is of no account, but the app's own ending is.
    setTimeout(() => server.acceptor.tracker.closeAll(), LAST_WORDS_MS)
    await server.close()
    process.exit(0)
  }

  const options = { ...mirrorOptions(server), stylesheet: readStylesheet(flags.webStylesheet) }
  let shown: { version: string; website: Website } | undefined
  const handler: WebHandler = (request) => {
    const { hostname, pathname } = request.url
    // Any site can point its own name at loopback, and would then be able to read the stacks.
    if (
      !LOCAL_NAME.test(hostname) &&
      !flags.hostname?.some((name) => normalizeHost(name) === hostname)
    )
      return textResponse(421, 'Open this as localhost')
    if (pathname === VERSION_PATH)
      return textResponse(200, version, { 'cache-control': 'no-store' })
    // It is plain text, since the script that reloads a page would make the same request again as the preview's own.
    if (cert && !isDevelopersOwn(request))
      return textResponse(403, NOT_OWN, { 'cache-control': 'no-store' })
    if (shown?.version !== version)
      shown = {
        version,
        website: new Website(app, {
          ...options,
          devScript: reloadScript(),
          devIdentity: cert ? { cert } : undefined,
        }),
      }
    return shown.website.answer(request)
  }
  const web = await serveHttp(
    { handler, tracker: server.acceptor.tracker },
    { role: 'web', addresses: server.addresses, port: flags.web ?? 0 },
  )

  process.send?.({ port: server.port, web: web.port })
  facts.push(['Web', web.url])
  if (cert)
    facts.push(['Web as', printable(`${flags.name} (${fingerprintOf(new X509Certificate(cert))})`)])
  if (!flags.quiet) console.log(isRestart ? 'Restarted' : banner(server, facts))
}

function brokenCapsule(error: Error): Capsule {
  return { app: new App().get('*', () => errorPage(error.cause ?? error)), facts: [] }
}

function showErrors({ table }: AnyApp): void {
  const own = table.onError
  table.onError = async (error, c) => (await own?.(error, c)) ?? errorPage(error)
}

/** A 42 has room for one line, so this is a page. The mirror knows it by its parameter. */
function errorPage(error: unknown) {
  const page = new Gemtext()
    .heading('Error')
    .text(messageOf(error))
    .preformatted(inspect(error), 'Stack')
  return reply.ok(page, 'text/gemini; error=true')
}

/** A page asks again and again, since a browser keeps only six connections to a host, and each tab would hold one open. */
function reloadScript(): string {
  return `(async function look() {
  const now = await fetch('${VERSION_PATH}').then((reply) => reply.ok && reply.text()).catch(() => {})
  if (now && now !== '${version}') location.reload()
  else setTimeout(look, ${POLL_MS})
})()`
}

process.on('message', () => {
  invalidateIndexes()
  version = randomUUID()
})
for (const event of ['disconnect', 'SIGTERM', 'SIGINT']) process.on(event, () => stop())

await start(JSON.parse(process.argv[2] as string)).catch(fail)
