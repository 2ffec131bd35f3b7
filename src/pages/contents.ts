import type { Stats } from 'node:fs'
import { open } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'
import { FileBody } from '../disk/file-body.ts'
import { type FileContent, readForSending } from '../disk/read-file.ts'
import { decodeText, detectEncoding } from '../disk/text-encoding.ts'
import { versionOf } from '../disk/version.ts'
import { Gemtext } from '../gemtext/document.ts'
import type { NumberedLine } from '../gemtext/line.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { Pace } from '../protocol/timers.ts'
import { isMarkdown } from './extensions.ts'
import { type FrontMatter, parseFrontMatter, splitFrontMatter } from './front-matter.ts'

/** A title is looked for in this much of a page. */
const HEAD_BYTES = 8192
/** A page is parsed only up to these sizes, and only once. */
const MAX_BYTES = { gemtext: 4 * 1024 * 1024, markdown: 512 * 1024 }

/** By each file's version. That a page is over a limit is remembered too. */
const documents = new LRUCache<string, Promise<string>>({ maxSize: 8 * 1024 * 1024 })

/** What a file holds. Outside `pages/`, one is only ever had from a page whose rules have been passed. */
export class Contents {
  /** The path by which it was reached, whose extension tells its format. */
  readonly path: string
  readonly realPath: string
  readonly #codePage: string | undefined

  constructor({ path, realPath }: { path: string; realPath: string }, codePage?: string) {
    this.path = path
    this.realPath = realPath
    this.#codePage = codePage
  }

  get isMarkdown(): boolean {
    return isMarkdown(this.path)
  }

  forSending(type: string, charset: string | undefined): Promise<FileContent | undefined> {
    return readForSending(this.realPath, type, charset)
  }

  stream(): AsyncIterable<Uint8Array> {
    return new FileBody(this.realPath)
  }

  /** Whether it is text in any encoding, rather than a picture or the like. */
  async isText(): Promise<boolean> {
    const { bytes } = await this.#read(HEAD_BYTES)
    const encoding = detectEncoding(bytes, true)
    // Besides white space, text has no control characters but those of colour codes and old editors.
    const isControl = (byte: number) => byte < 7 || (byte > 13 && byte < 26)
    return encoding.startsWith('utf-16') || !bytes.some(isControl)
  }

  /** The whole of a page. It throws a 50 for one that is too large to parse. */
  async bytes(): Promise<{ bytes: Buffer; stats: Stats }> {
    const limit = MAX_BYTES[this.isMarkdown ? 'markdown' : 'gemtext']
    const whole = await this.#read(limit)
    if (whole.stats.size <= limit) return whole
    throw new GeminiError(50, `The page is over ${limit} bytes, too large to convert`)
  }

  async source(): Promise<string> {
    return decodeText((await this.bytes()).bytes, this.#codePage)
  }

  /** The page as gemtext, and the file as it was when that was read. */
  async document(): Promise<{ document: Gemtext; stats: Stats }> {
    const { stats } = await this.#read(0)
    const key = `${this.#codePage} ${versionOf(this.path, stats)}`
    const known = documents.get(key)
    const text = known ?? this.#asGemtext()
    if (!known) {
      documents.set(key, text, { size: 256 })
      text.then(
        ({ length }) => documents.delete(key) && documents.set(key, text, { size: length + 256 }),
        (error) => error instanceof GeminiError || documents.delete(key),
      )
    }
    return { document: Gemtext.parse(await text), stats }
  }

  async #asGemtext(): Promise<string> {
    const source = await this.source()
    if (!this.isMarkdown) return source
    const document = new Gemtext()
    const pace = new Pace()
    for (const line of await linesOf(this.path, source)) {
      if (pace.isDue) await pace.giveWay()
      document.append(line)
    }
    return document.toString()
  }

  async frontMatter(): Promise<FrontMatter> {
    return parseFrontMatter(
      this.isMarkdown ? splitFrontMatter(await this.#head()).matter : undefined,
    )
  }

  /** Its first level-1 heading, or the title in its front matter, or its first heading of any level. */
  async title(): Promise<string | undefined> {
    // A page that cannot be converted still has its place in a list.
    const lines = await linesOf(this.path, await this.#head()).catch(
      (): readonly NumberedLine[] => [],
    )
    const headings = lines.filter((line) => line.type === 'heading')
    const main = headings.find(({ level }) => level === 1)?.text
    if (main) return main
    const { title } = (await this.frontMatter()).fields
    const declared = typeof title === 'string' || typeof title === 'number' ? `${title}`.trim() : ''
    return declared || headings[0]?.text || undefined
  }

  async #head(): Promise<string> {
    const head = await this.#read(HEAD_BYTES).catch(ignoreAbsent)
    return head ? decodeText(head.bytes, this.#codePage, head.stats.size > HEAD_BYTES) : ''
  }

  async #read(maxBytes: number): Promise<{ bytes: Buffer; stats: Stats }> {
    const file = await open(this.realPath)
    try {
      const stats = await file.stat()
      const size = Math.min(stats.size, maxBytes)
      const { buffer, bytesRead } = await file.read(Buffer.alloc(size), 0, size, 0)
      return { bytes: buffer.subarray(0, bytesRead), stats }
    } finally {
      await file.close()
    }
  }
}

/** The lines of a page, whether it is gemtext or Markdown. */
export async function linesOf(path: string, text: string): Promise<readonly NumberedLine[]> {
  if (!isMarkdown(path)) return Gemtext.parse(text).lines
  return (await import('../markdown/markdown.ts')).markdownLines(splitFrontMatter(text).body)
}
