import { open } from 'node:fs/promises'
import { ignoreAbsent } from '../disk/errors.ts'
import { extensionOf } from '../disk/media-types.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { Gemtext } from '../gemtext/document.ts'
import type { NumberedLine } from '../gemtext/line.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { Entry } from './folder.ts'

/** A heading is looked for in this much of a page. */
const HEAD_BYTES = 8192
/** Converting or parsing a page holds up other requests, so it is done only up to this size. */
export const MAX_PARSED_BYTES = 4 * 1024 * 1024

type File = Pick<Entry, 'path' | 'realPath'>

export function isMarkdown(path: string): boolean {
  return extensionOf(path) === 'md'
}

export function isPage(path: string): boolean {
  return ['gmi', 'gemini', 'md'].includes(extensionOf(path))
}

/** The lines of a page, whether it is gemtext or Markdown. */
export async function linesOf(path: string, text: string): Promise<readonly NumberedLine[]> {
  if (!isMarkdown(path)) return Gemtext.parse(text).lines
  return (await import('./markdown.ts')).markdownLines(text)
}

export async function readPage(entry: Entry, charset?: string): Promise<Gemtext> {
  if (entry.stats.size > MAX_PARSED_BYTES) {
    throw new GeminiError(50, `The page is over ${MAX_PARSED_BYTES} bytes, too large to convert`)
  }
  const text = decodeText(await readStart(entry, entry.stats.size), charset)
  return new Gemtext(await linesOf(entry.path, text))
}

/** The text of a page's first heading. */
export async function readTitle(file: File, charset?: string): Promise<string | undefined> {
  const bytes = await readStart(file, HEAD_BYTES).catch(ignoreAbsent)
  const text = bytes ? decodeText(bytes, charset, bytes.length === HEAD_BYTES) : ''
  return (await linesOf(file.path, text)).find((line) => line.type === 'heading')?.text || undefined
}

async function readStart({ realPath }: File, size: number): Promise<Buffer> {
  const file = await open(realPath)
  const read = await file.read(Buffer.alloc(size), 0, size, 0).finally(() => file.close())
  return read.buffer.subarray(0, read.bytesRead)
}
