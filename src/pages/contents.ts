import { type Stats, statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'
import { FileBody } from '../disk/file-body.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { type FileContent, readForSending } from '../disk/read-file.ts'
import { decodeText, detectEncoding } from '../disk/text-encoding.ts'
import { versionOf } from '../disk/version.ts'
import { Gemtext } from '../gemtext/document.ts'
import type { Converted } from '../markdown/converted.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { convertPage } from './conversion.ts'
import { isMarkdown, isPage } from './extensions.ts'
import { parseFrontMatter, splitFrontMatter, unclosedFrontMatter } from './front-matter.ts'
import { type Metadata, metadataFrom } from './metadata.ts'
import { titleAmong } from './titles.ts'
import { configPathOf } from './toolset.ts'

/** Front matter is looked for in this much of a page, and a title in less. */
const HEAD = { bytes: 64 * 1024, titleCharacters: 8192 }
/** A page is parsed only up to these sizes. */
const MAX_BYTES = { gemtext: 4 * 1024 * 1024, markdown: 512 * 1024 }

interface Head {
  metadata: Metadata
  /** It has nothing but front matter. */
  isBlank: boolean
  title?: Promise<string | undefined> | undefined
}

/** By each file's version. */
const heads = new LRUCache<string, Head>({
  maxSize: 32 * 1024 * 1024,
  sizeCalculation: ({ metadata }, key) =>
    400 + key.length + (metadata.hasFrontMatter ? JSON.stringify(metadata).length : 0),
})

const NO_HEAD: Head = { metadata: metadataFrom({ fields: {} }, false), isBlank: false }

export interface Setting {
  /** For text that is not Unicode. */
  codePage?: string | undefined
  /** That of its site. */
  root?: string | undefined
}

/** What a file holds. Outside `pages/`, one is only ever had from a page whose rules have been passed. */
export class Contents {
  /** The path by which it was reached, whose extension tells its format. */
  readonly path: string
  readonly realPath: string
  readonly #setting: Setting
  #version: string | undefined

  constructor({ path, realPath }: { path: string; realPath: string }, setting: Setting = {}) {
    this.path = path
    this.realPath = realPath
    this.#setting = setting
  }

  get isMarkdown(): boolean {
    return isMarkdown(this.path)
  }

  /** Tells the file as it was when this was first asked from any other state of it. */
  version(): string | undefined {
    try {
      this.#version ??= `${this.#setting.codePage} ${versionOf(this.path, statSync(this.realPath))}`
      return this.#version
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  forSending(type: string, charset: string | undefined): Promise<FileContent | undefined> {
    return readForSending(this.realPath, type, charset, openServedFile)
  }

  stream(): AsyncIterable<Uint8Array> {
    return new FileBody(this.realPath, openServedFile)
  }

  /** Whether it is text in any encoding, rather than a picture or the like. */
  async isText(): Promise<boolean> {
    const { bytes } = await this.#read(HEAD.titleCharacters)
    const encoding = detectEncoding(bytes, true)
    // Besides white space, text has no control characters but those of colour codes and old editors.
    const isControl = (byte: number) => byte < 7 || (byte > 13 && byte < 26)
    return encoding.startsWith('utf-16') || !bytes.some(isControl)
  }

  /** The start of the file as text, which is empty if it has gone. */
  async start(maxBytes: number): Promise<{ text: string; isCut: boolean }> {
    const read = await this.#read(maxBytes).catch(ignoreAbsent)
    const isCut = (read?.stats.size ?? 0) > maxBytes
    return { text: read ? decodeText(read.bytes, this.#setting.codePage, isCut) : '', isCut }
  }

  /** The whole of a page as it is typed. It throws a 50 for one that is too large to parse. */
  async source(): Promise<string> {
    const limit = MAX_BYTES[this.isMarkdown ? 'markdown' : 'gemtext']
    const { bytes, stats } = await this.#read(limit)
    if (stats.size <= limit) return decodeText(bytes, this.#setting.codePage)
    throw new GeminiError(50, `The page is over ${limit} bytes, too large to convert`)
  }

  async metadata(): Promise<Metadata> {
    return (await this.#head()).metadata
  }

  /** Whether it is a page that has front matter and nothing else. */
  async isBlank(): Promise<boolean> {
    return (await this.#head()).isBlank
  }

  /** The one in its front matter, or else its main heading. */
  async title(): Promise<string | undefined> {
    const head = await this.#head()
    if (head.metadata.title !== undefined) return head.metadata.title
    if (head === NO_HEAD) return undefined
    head.title ??= this.#findTitle()
    return head.title
  }

  /** A gemtext page, with its title in the place of its front matter. */
  async gemtext(): Promise<Gemtext> {
    const source = await this.source()
    const { matter, body } = splitFrontMatter(source, { isGemtext: true })
    if (matter === undefined) return Gemtext.parse(source)
    const { title } = await this.metadata()
    const rest = Gemtext.parse(body.replace(/^\n+/, ''))
    const hasTitle = !title || /^#+\s*(.*)/.exec(`${rest}`)?.[1]?.trim() === title
    return hasTitle ? rest : new Gemtext().heading(title).text().append(rest)
  }

  /** A Markdown page as gemtext, under its title. Its links are as they were typed. */
  converted(): Promise<Converted> {
    const { root = '' } = this.#setting
    return convertPage(this, root, configOf(root))
  }

  async #findTitle(): Promise<string | undefined> {
    const { text, isCut } = await this.start(HEAD.bytes)
    const start = splitFrontMatter(text, { isGemtext: !this.isMarkdown, isCut }).body.slice(
      0,
      HEAD.titleCharacters,
    )
    if (!this.isMarkdown) {
      const { lines } = Gemtext.parse(start)
      return copyOf(titleAmong(lines) ?? titleAmong(lines.filter(({ type }) => type === 'heading')))
    }
    // A page that cannot be converted still has its place in a list.
    const converted = await (await import('../markdown/markdown.ts'))
      .convertMarkdown(start, {})
      .catch(() => undefined)
    return copyOf(converted && titleAmong(converted.lines))
  }

  async #head(): Promise<Head> {
    const version = isPage(this.path) ? this.version() : undefined
    if (version === undefined) return NO_HEAD
    const known = heads.get(version)
    if (known) return known
    const { text, isCut } = await this.start(HEAD.bytes)
    const { matter, body } = splitFrontMatter(text, { isGemtext: !this.isMarkdown, isCut })
    const head =
      matter === undefined
        ? { metadata: metadataWithout(text), isBlank: false, title: plainTitleOf(text) }
        : {
            metadata: metadataFrom(await parseFrontMatter(matter), true),
            isBlank: !isCut && body.trim() === '',
          }
    heads.set(version, head)
    return head
  }

  async #read(maxBytes: number): Promise<{ bytes: Buffer; stats: Stats }> {
    return readStartOf(openServedFile(this.realPath), maxBytes)
  }
}

/** The config of the tool that a site was written for. */
export function configOf(root: string): Contents | undefined {
  const path = configPathOf(root)
  return path === undefined ? undefined : new Contents({ path, realPath: path })
}

function metadataWithout(text: string): Metadata {
  const unclosed = unclosedFrontMatter(text)
  return unclosed ? metadataFrom(unclosed, false) : NO_HEAD.metadata
}

/** Most pages open with a heading that has no markup in it, and need not be read again for their title. */
function plainTitleOf(text: string): Promise<string | undefined> | undefined {
  const title = /^# +([\p{L}\p{N}][\p{L}\p{M}\p{N} ,.:;?!'’()-]{0,200})\r?\n/u
    .exec(text)?.[1]
    ?.trim()
  return title === undefined ? undefined : Promise.resolve(copyOf(title))
}

/** A piece of a string keeps the whole page in memory. */
function copyOf(text: string | undefined): string | undefined {
  return text && Buffer.from(text).toString()
}
