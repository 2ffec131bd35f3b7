import { causeOf } from '../disk/errors.ts'
import { readSmallFile } from '../disk/small-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { Server } from '../index.ts'
import type { MirrorOptions } from '../web/index.ts'

/** The settings under which a mirror shows what `server` serves. */
export function mirrorOptions({ certificates, url }: Server): MirrorOptions {
  const hostname = certificates.flatMap((certificate) => certificate.hosts)
  return { hostname, port: Number(new URL(url).port) || undefined }
}

export function readStylesheet(file: string | undefined): string | undefined {
  try {
    return file === undefined ? undefined : decodeText(readSmallFile(file))
  } catch (error) {
    throw new Error(`Cannot read the stylesheet ${file}: ${causeOf(error)}`)
  }
}
