import { readFileSync } from 'node:fs'
import type { AnyApp } from '../app/group.ts'
import { causeOf } from '../disk/errors.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { Server } from '../index.ts'
import { type MirrorOptions, mirror } from '../web/index.ts'
import { type HttpServer, serveHttp } from './http-server.ts'

/** The settings under which a mirror shows what `server` serves. */
export function mirrorOptions(
  { certificates, url }: Server,
  stylesheetFile: string | undefined,
): MirrorOptions {
  return {
    hostname: certificates.flatMap((certificate) => certificate.hosts),
    port: Number(new URL(url).port) || undefined,
    stylesheet: stylesheetFile === undefined ? undefined : readStylesheet(stylesheetFile),
  }
}

export function serveMirror(
  app: AnyApp,
  server: Server,
  { port, stylesheet }: { port: number; stylesheet: string | undefined },
): Promise<HttpServer> {
  return serveHttp(mirror(app, mirrorOptions(server, stylesheet)), server.addresses, port)
}

function readStylesheet(file: string): string {
  try {
    return decodeText(readFileSync(file))
  } catch (error) {
    throw new Error(`Cannot read the stylesheet ${file}: ${causeOf(error)}`)
  }
}
