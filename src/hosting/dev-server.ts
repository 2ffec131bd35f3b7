// The process that `propus dev` starts, and starts again when code changes.

import { randomUUID } from 'node:crypto'
import { inspect } from 'node:util'
import type { AnyApp } from '../app/routing/group.ts'
import { LOOPBACK_HOSTS } from '../certificates/kept.ts'
import { type Capsule, capsuleAt } from '../config/capsule.ts'
import { isModulePath } from '../config/load-app.ts'
import type { ServeFlags } from '../config/settings.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { App, Gemtext, reply, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { normalizeHost } from '../protocol/host.ts'
import { messageOf } from '../protocol/printable.ts'
import { LOOPBACK } from '../server/listen.ts'
import { invalidateIndexes } from '../site/indexes.ts'
import { mirror } from '../web/index.ts'
import { banner } from './banner.ts'
import { serveHttp } from './http/http-server.ts'
import { mirrorOptions, readStylesheet } from './mirror-options.ts'
import { fail } from './report.ts'

const EVENTS_PATH = '/.propus/reload'
/** Each page knows the run that made it, so a restart while it loads is not missed. */
const RUN = randomUUID()
const RELOAD_SCRIPT = `new EventSource('${EVENTS_PATH}').onmessage = ({ data }) => data === '${RUN}' || location.reload()`
const LOCAL_NAME = /^(localhost|.+\.localhost|127\.0\.0\.1|\[::1\])$/

/** How long `onStop` and a running job may hold a restart up. */
const SHUTDOWN_MS = 2000
/** Enough for a subscription to end cleanly. */
const LAST_WORDS_MS = 100

let stop: () => unknown = () => process.exit(0)
const browsers = new Set<ReadableStreamDefaultController>()

async function start({
  target,
  flags,
  isRestart,
}: {
  target: string
  flags: ServeFlags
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
  const { app, facts, server } = await capsuleAt(target, flags, dataDirectory(flags.dataDir))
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

  const pages = mirror(app, {
    ...mirrorOptions(server),
    stylesheet: readStylesheet(flags.webStylesheet),
    devScript: RELOAD_SCRIPT,
  })
  const handler = (request: Request, info: unknown) => {
    const { hostname, pathname } = new URL(request.url)
    // Any site can point its own name at loopback, and would then be able to read the stacks.
    if (
      !LOCAL_NAME.test(hostname) &&
      !flags.hostname?.some((name) => normalizeHost(name) === hostname)
    )
      return new Response('Open this as localhost', { status: 421 })
    return pathname === EVENTS_PATH ? events() : pages(request, info)
  }
  const web = await serveHttp(
    { handler, tracker: server.acceptor.tracker },
    server.addresses,
    flags.web ?? 0,
  )

  process.send?.({ port: server.port, web: web.port })
  if (!flags.quiet)
    console.log(isRestart ? 'Restarted' : banner(server, [...facts, ['Web', web.url]]))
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

function events(): Response {
  let own: ReadableStreamDefaultController
  const stream = new ReadableStream({
    start(controller) {
      own = controller
      browsers.add(controller)
      controller.enqueue(Buffer.from(`retry: 200\ndata: ${RUN}\n\n`))
    },
    cancel: () => void browsers.delete(own),
  })
  return new Response(stream, { headers: { 'content-type': 'text/event-stream' } })
}

process.on('message', () => {
  invalidateIndexes()
  for (const browser of browsers) browser.enqueue(Buffer.from('data: changed\n\n'))
})
for (const event of ['disconnect', 'SIGTERM', 'SIGINT']) process.on(event, () => stop())

await start(JSON.parse(process.argv[2] as string)).catch(fail)
