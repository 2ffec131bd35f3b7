import { extname } from 'node:path'
import { GEMTEXT } from '../protocol/header.ts'

export const UNKNOWN_TYPE = 'application/octet-stream'
const COMMON = new Map([
  ['gmi', GEMTEXT],
  ['gemini', GEMTEXT],
  ['markdown', 'text/markdown'],
  ['txt', 'text/plain'],
  // The register gives .ts to MPEG streams, but in a capsule it is source code.
  ['ts', 'text/plain'],
])

/** Types that a client shows as prose. Others are downloads, and keep their bytes. */
export const PROSE = new Set([GEMTEXT, 'text/plain', 'text/markdown'])

/** In lower case, and without its dot. */
export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase()
}

export async function mediaTypeOf(path: string): Promise<string> {
  const extension = extensionOf(path)
  const type = COMMON.get(extension) ?? (await import('mime')).default.getType(extension)
  return type ?? UNKNOWN_TYPE
}

/** A name from which a server can tell the media type: this one, with an extension added if it has no known one. */
export async function nameForType(name: string, type: string): Promise<string> {
  if (type === UNKNOWN_TYPE || (await mediaTypeOf(name)) !== UNKNOWN_TYPE) return name
  const extension = (await import('mime')).default.getExtension(type)
  return extension ? `${name}.${extension}` : name
}
