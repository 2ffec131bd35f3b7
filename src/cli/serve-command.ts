import { describeError } from '../app/redact.ts'
import { dayOf } from '../certificates/inspect.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { type Server, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { type Capsule, capsuleAt, type FolderFlags } from './capsule.ts'
import { table } from './report.ts'

export interface ServeFlags extends FolderFlags {
  cert?: string
  key?: string
  hostname?: string[]
  port?: number
  publicPort?: number
  listen?: string[]
  dataDir?: string
  quiet?: boolean
  web?: number
  webStylesheet?: string
}

export async function serveCommand(target = '.', flags: ServeFlags): Promise<void> {
  const { app, facts } = await capsuleAt(target, flags, dataDirectory(flags.dataDir))
  const log = flags.quiet ? undefined : createRequestLog({ format: 'text' })
  const server = await serve(app, { ...flags, onRequest: log?.add })
  const { web: port, webStylesheet: stylesheet } = flags
  const web =
    port === undefined
      ? undefined
      : await (await import('./web-server.ts')).serveMirror(app, server, { port, stylesheet })
  if (web) facts.push(['Web', web.url])
  const stop = () => Promise.all([server.close(), web?.close()]).then(() => process.exit(0))
  process.once('SIGINT', stop).on('SIGTERM', stop)
  process.on('unhandledRejection', (error) => console.error(`Unhandled: ${describeError(error)}`))
  if (!flags.quiet) console.log(banner(server, facts))
}

export function banner(
  { url, addresses, port, certificates }: Server,
  facts: Capsule['facts'],
): string {
  const rows = [
    ...facts,
    ['Listening', `${addresses.join(' and ')}, port ${port}`],
    ...certificates.map(({ fingerprint, expires }) => [
      'Certificate',
      `SHA256:${fingerprint}, expires ${dayOf(expires)}`,
    ]),
  ]
  return `Serving ${url}\n${table(rows, '  ')}`
}
