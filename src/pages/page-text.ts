import { open } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'
import { extensionOf } from '../disk/media-types.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { Gemtext } from '../gemtext/document.ts'
import type { NumberedLine } from '../gemtext/line.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { Entry } from './folder.ts'

/** A heading is looked for in this much of a page. */
const HEAD_BYTES = 8192
/** Parsing a page holds up other requests, so it is done only up to these sizes, and only once. */
const MAX_BYTES = { gemtext: 4 * 1024 * 1024, markdown: 512 * 1024 }
const parsedPages = new LRUCache<string, Gemtext>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (page) => page.toString().length + 256,
})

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
  return (await import('../markdown/markdown.ts')).markdownLines(text)
}

export async function readPage(entry: Entry, charset?: string): Promise<Gemtext> {
  const { size, ino, ctimeMs } = entry.stats
  const limit = MAX_BYTES[isMarkdown(entry.path) ? 'markdown' : 'gemtext']
  if (size > limit)
    throw new GeminiError(50, `The page is over ${limit} bytes, too large to convert`)
  const key = [entry.path, size, ino, ctimeMs, charset].join()
  const page =
    parsedPages.get(key) ??
    new Gemtext(await linesOf(entry.path, decodeText(await readStart(entry, size), charset)))
  parsedPages.set(key, page)
  return page
}

/** A page's first level-1 heading, or the title in its front matter, or its first heading of any level. */
export async function readTitle(file: File, charset?: string): Promise<string | undefined> {
  const bytes = await readStart(file, HEAD_BYTES).catch(ignoreAbsent)
  const text = bytes ? decodeText(bytes, charset, bytes.length === HEAD_BYTES) : ''
  const headings = (await linesOf(file.path, text)).filter((line) => line.type === 'heading')
  const declared = isMarkdown(file.path)
    ? (await import('../markdown/markdown.ts')).declaredTitle(text)
    : undefined
  return (
    headings.find(({ level }) => level === 1)?.text || declared || headings[0]?.text || undefined
  )
}

async function readStart({ realPath }: File, size: number): Promise<Buffer> {
  const file = await open(realPath)
  const read = await file.read(Buffer.alloc(size), 0, size, 0).finally(() => file.close())
  return read.buffer.subarray(0, read.bytesRead)
}
