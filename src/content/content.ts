import type { Stats } from 'node:fs'
import { errorCode, ignoreAbsent } from '../disk/errors.ts'
import { FileBody } from '../disk/file-body.ts'
import { keptIf, type OpenFile, openServedFile, readStartOf } from '../disk/open-file.ts'
import { type FileToSend, readForSending } from '../disk/read-file.ts'
import { decodeText, detectEncoding } from '../disk/text-encoding.ts'
import { Gemtext } from '../gemtext/document.ts'
import type { Converted } from '../markdown/converted.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { convertPage, convertText } from './conversion.ts'
import { type Dialect, type Format, formatOf } from './dialect.ts'
import { asPageName } from './extensions.ts'
import type { FileRecord } from './file-record.ts'
import {
  copyOf,
  frontMatterOf,
  type Head,
  headOf,
  LOST_HEAD,
  NO_HEAD,
  type Reading,
  splitPage,
} from './head.ts'
import { descriptionIn, type Metadata, mayDeclareDraft } from './metadata.ts'
import { titleAmong } from './titles.ts'

/** Front matter is looked for in this much of a page, and a title in less. */
const HEAD = { bytes: 64 * 1024, titleCharacters: 8192 }
/** A page is parsed only up to these sizes. */
const MAX_BYTES = { gemtext: 4 * 1024 * 1024, markdown: 512 * 1024 }

/** What a file needs to know of the site that it lies in. */
export interface ContentSite {
  root: string
  /** For text that is not Unicode. */
  codePage: string | undefined
  /** That of the tool that the site was written for. */
  dialect: Dialect | undefined
  /** Told of a file that turned out to differ from its record. */
  noteChange(realPath: string): void
}

export interface ContentOptions {
  site?: ContentSite | undefined
  /** The state that the file was judged in. Without one, nothing that is read is remembered. */
  record?: FileRecord | undefined
  /** Judges a file anew that has changed since. */
  admits?(stats: Stats): boolean
  /** The page's metadata as its site's tool has it, which goes before what the file itself says. */
  metadata?: Metadata | undefined
}

/** What one file holds. It knows no rule, so a feature gets one only from a page whose rules have been passed. */
export class FileContent {
  /** The path by which it was reached, whose extension tells its format. */
  readonly path: string
  readonly realPath: string
  readonly record: FileRecord | undefined
  /** Absent for a file that cannot be a page. */
  readonly format: Format | undefined
  readonly #metadata: Metadata | undefined
  readonly #site: ContentSite | undefined
  readonly #admits: ContentOptions['admits']

  constructor(
    { path, realPath }: { path: string; realPath: string },
    { site, record, admits, metadata }: ContentOptions = {},
  ) {
    this.path = path
    this.realPath = realPath
    this.record = record
    this.format = formatOf(path, site?.dialect)
    this.#metadata = metadata
    this.#site = site
    this.#admits = admits
  }

  /** Whether it has to be turned into gemtext, as Markdown has. */
  get isConverted(): boolean {
    return this.format !== undefined && this.format !== 'gemtext'
  }

  get reading(): Reading {
    return { format: this.format ?? 'gemtext', dialect: this.#site?.dialect }
  }

  forSending(type: string, charset: string | undefined): Promise<FileToSend | undefined> {
    return readForSending(this.realPath, type, charset, () => this.#openAsJudged())
  }

  stream(): AsyncIterable<Uint8Array> {
    return new FileBody(this.realPath, () => this.#openAsJudged())
  }

  /** The file as it is saved, up to a size. */
  bytes(maxBytes: number): Buffer {
    return readStartOf(this.#openAsJudged(), maxBytes).bytes
  }

  /** Whether it is text in any encoding, rather than a picture or the like. */
  isText(): boolean {
    const bytes = this.bytes(HEAD.titleCharacters)
    const encoding = detectEncoding(bytes, true)
    // Besides white space, text has no control characters but those of colour codes and old editors.
    const isControl = (byte: number) => byte < 7 || (byte > 13 && byte < 26)
    return encoding.startsWith('utf-16') || !bytes.some(isControl)
  }

  /** The start of the file as text, which is empty if it has gone. */
  start(maxBytes: number): { text: string; isCut: boolean } {
    try {
      return this.#text(maxBytes)
    } catch (error) {
      return ignoreAbsent(error) ?? { text: '', isCut: false }
    }
  }

  /** The whole of a page as it is typed. It throws a 50 for one that is too large to parse. */
  source(): string {
    const limit = MAX_BYTES[this.isConverted ? 'markdown' : 'gemtext']
    const { text, isCut } = this.#text(limit)
    if (isCut) throw new GeminiError(50, `The page is over ${limit} bytes, too large to convert`)
    return text
  }

  /** `pause` is awaited between reading the front matter and parsing it. */
  async metadata(pause?: () => unknown): Promise<Metadata> {
    return this.#metadata ?? (await this.#head(pause)).metadata
  }

  /** Whether it is a page that has front matter and nothing else. */
  async isBlank(): Promise<boolean> {
    return (await this.#head()).isBlank
  }

  /** The title in its front matter, or else its main heading. */
  async title(): Promise<string | undefined> {
    const { title } = await this.metadata()
    if (title !== undefined) return title
    const head = await this.#head()
    if (head.heading === undefined) {
      const heading = await this.#findHeading()
      head.heading = heading === undefined ? null : copyOf(heading)
    }
    return head.heading ?? undefined
  }

  /** What its front matter says that it is about. The index keeps no such text, so it is read anew. */
  async description(): Promise<string | undefined> {
    if (!(await this.#head()).hasDescription) return undefined
    const { text, isCut } = this.start(HEAD.bytes)
    return descriptionIn(await frontMatterOf(splitPage(text, this.reading, isCut), this.reading))
  }

  /** A gemtext page, with its title in the place of its front matter. */
  async gemtext(): Promise<Gemtext> {
    const source = this.source()
    const { matter, body } = splitPage(source, this.reading)
    const title = matter === undefined ? this.#metadata?.title : (await this.metadata()).title
    if (matter === undefined && title === undefined) return Gemtext.parse(source)
    const rest = Gemtext.parse(body.replace(/^\n+/, ''))
    const hasTitle = !title || /^#+\s*(.*)/.exec(`${rest}`)?.[1]?.trim() === title
    return hasTitle ? rest : new Gemtext().heading(title).text().append(rest)
  }

  /** A page of another format as gemtext, under its title. Its links are as they were typed. */
  converted(withHtml = false): Promise<Converted> {
    return convertPage(this, this.#site, withHtml)
  }

  async #findHeading(): Promise<string | undefined> {
    const { text, isCut } = this.start(HEAD.bytes)
    const { body } = splitPage(text, this.reading, isCut)
    const start = body.slice(0, HEAD.titleCharacters)
    if (!this.isConverted) {
      const { lines } = Gemtext.parse(start)
      return titleAmong(lines) ?? titleAmong(lines.filter(({ type }) => type === 'heading'))
    }
    // A page that cannot be converted still has its place in a list.
    const converted = await convertText(start, {}, this.reading, { site: this.#site }).catch(
      () => undefined,
    )
    if (!this.#site?.dialect) return converted && titleAmong(converted.lines)
    // A tool's layout has the page's title, so only a main heading at the very top is another.
    const opening = converted?.lines.find(
      (line) => line.type === 'heading' || (line.type === 'text' && line.text !== ''),
    )
    return opening?.type === 'heading' && opening.level === 1 ? titleAmong([opening]) : undefined
  }

  #head(pause?: () => unknown): Head | Promise<Head> {
    if (!this.format) return NO_HEAD
    return this.record?.headAs(this.format) ?? this.#readHead(pause)
  }

  async #readHead(pause?: () => unknown): Promise<Head> {
    try {
      // A list reads many heads, and on a cold disk it gains much by waiting for several at once.
      const file = this.#open()
      const buffer = Buffer.allocUnsafe(Math.min(file.stats.size, HEAD.bytes))
      const bytes = await file.readInto(buffer).finally(() => file.close())
      await pause?.()
      const isCut = file.stats.size > HEAD.bytes
      const text = decodeText(bytes, this.#site?.codePage, isCut)
      const head = await headOf(text, this.reading, isCut)
      this.record?.keepHead(head)
      return head
    } catch (error) {
      ignoreAbsent(error)
      return this.record && !isDenied(error) ? LOST_HEAD : NO_HEAD
    }
  }

  #text(maxBytes: number): { text: string; isCut: boolean } {
    const { bytes, stats } = readStartOf(this.#openAsJudged(), maxBytes)
    const isCut = stats.size > maxBytes
    return { text: decodeText(bytes, this.#site?.codePage, isCut), isCut }
  }

  /** A file that has changed since it was judged is refused if it may have become a draft, or private. */
  #openAsJudged(): OpenFile {
    return keptIf(this.#open(), this.realPath, (file) => {
      if (!this.#admits || !this.record || this.record.matches(file.stats)) return true
      const start = asPageName(this.path) ? decodeText(file.readStart(HEAD.bytes)) : ''
      return this.#admits(file.stats) && !mayDeclareDraft(start)
    })
  }

  #open(): OpenFile {
    try {
      const file = openServedFile(this.realPath)
      if (this.record?.matches(file.stats) === false) this.#site?.noteChange(this.realPath)
      return file
    } catch (error) {
      if (this.record && !isDenied(error)) this.#site?.noteChange(this.realPath)
      throw error
    }
  }
}

/** A lack of permission lasts until the file changes, so it is no sign that its record is out of date. */
function isDenied(error: unknown): boolean {
  return errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM'
}
