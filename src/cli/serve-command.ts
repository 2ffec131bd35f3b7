import { resolve } from 'node:path'
import { describeError } from '../app/redact.ts'
import { dayOf } from '../certificates/inspect.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { statToServe } from '../disk/errors.ts'
import { realPathSoFar } from '../disk/paths.ts'
import { serveFiles } from '../files/index.ts'
import { App, type Server, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { isModulePath, loadApp } from './load-app.ts'
import { table } from './report.ts'

export interface ServeFlags {
  cert?: string
  key?: string
  hostname?: string[]
  port?: number
  publicPort?: number
  listen?: string[]
  list?: boolean
  lang?: string
  charset?: string
  dataDir?: string
  quiet?: boolean
}

export async function serveCommand(target = '.', flags: ServeFlags): Promise<void> {
  const { list, lang, charset, quiet, ...options } = flags
  const isFolder = statToServe(target).isDirectory()
  if (isFolder && realPathSoFar(target) === realPathSoFar(dataDirectory(flags.dataDir))) {
    throw new Error(`Cannot serve ${target}: it is the data folder, which holds private keys`)
  }
  if (!isFolder && !isModulePath(target)) {
    throw new Error(`Cannot serve ${target}: it is not a folder or an app module`)
  }
  const app = isFolder
    ? new App().mount('/', serveFiles(target, { list, lang, charset }))
    : await loadApp(target)

  const log = quiet ? undefined : createRequestLog({ format: 'text' })
  const server = await serve(app, { ...options, onRequest: log?.add })
  process.once('SIGINT', () => server.close().then(() => process.exit(0)))
  process.on('unhandledRejection', (error) => console.error(`Unhandled: ${describeError(error)}`))
  if (!quiet) console.log(banner(server, target))
}

function banner({ url, addresses, port, certificates }: Server, target: string): string {
  const rows = [
    ['From', resolve(target)],
    ['Listening', `${addresses.join(' and ')}, port ${port}`],
    ...certificates.map(({ fingerprint, expires }) => [
      'Certificate',
      `SHA256:${fingerprint}, expires ${dayOf(expires)}`,
    ]),
  ]
  return `Serving ${url}\n${table(rows, '  ')}`
}
