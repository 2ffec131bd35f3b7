import { isUtf8 } from 'node:buffer'
import type { Item } from '../../access/inventory.ts'
import type { Pages } from '../../access/pages.ts'
import { isBackup, isHeaderOrFooter, stemOf } from '../../content/extensions.ts'
import { splitFrontMatter } from '../../content/front-matter.ts'
import { decodeText, detectEncoding } from '../../disk/text-encoding.ts'
import type { FileOptions } from '../../files/index.ts'
import { resolveLinks } from '../../files/shown/links.ts'
import { NEIGHBOUR } from '../../files/shown/page-parts.ts'
import { placeholderCount } from '../../files/shown/placeholders.ts'
import { Gemtext } from '../../gemtext/document.ts'
import type { NumberedLine } from '../../gemtext/index.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { messageOf } from '../../protocol/printable.ts'
import { MAX_ROBOTS_BYTES } from '../../protocol/robots-txt.ts'
import { decodeComponent, encodePath } from '../../protocol/url-encoding.ts'
import { MirrorRobotsTxt } from '../../web/robots-txt.ts'
import type { LinkChecker } from './links.ts'

const MARKDOWN_LINK = /(?<![\w\]])\[[^[\]]+\]\([^()\s]+(?: "[^"]*")?\)/

export interface Problem {
  line: number
  message: string
}

/** Finds the slips in one file's text. */
export class PageChecker {
  readonly #pages: Pages
  readonly #links: LinkChecker
  readonly #checksDrafts: boolean
  readonly #charset: string | undefined
  readonly #byLowerCase = new Map<string, string>()

  constructor(
    pages: Pages,
    links: LinkChecker,
    paths: string[],
    { charset, drafts = false }: FileOptions,
  ) {
    this.#pages = pages
    this.#checksDrafts = drafts
    this.#links = links
    this.#charset = charset
    for (const path of paths) {
      for (const name of [path, stemOf(path) ?? path.replace(/\/$/, '')])
        this.#byLowerCase.set(name.toLowerCase(), name)
    }
  }

  async check(item: Item, bytes: Buffer): Promise<Problem[]> {
    const { path, page, content, absence } = item
    if (absence.draft !== undefined && !(this.#checksDrafts && page.isPage))
      return doubtsAbout(item)
    const problems = this.#checkEncoding(bytes)
    if (path === '/robots.txt') problems.push(...robotsProblems(bytes))
    if (!page.isPage) return problems
    problems.push(...(await doubtsAbout(item)))
    for (const message of (await content.metadata()).faults) problems.push({ line: 1, message })
    for (const line of await this.#linesOf(item, bytes, problems)) {
      const message = await this.#checkLine(line, item)
      if (message) problems.push({ line: line.number, message })
    }
    return problems.sort((a, b) => a.line - b.line)
  }

  /** Adds to `problems` what converting the page has to say. */
  async #linesOf(
    { page, content }: Item,
    bytes: Buffer,
    problems: Problem[],
  ): Promise<readonly NumberedLine[]> {
    if (!content.isConverted) {
      return Gemtext.parse(
        splitFrontMatter(decodeText(bytes, this.#charset), { isGemtext: true }).body,
      ).lines
    }
    try {
      const converted = await content.converted()
      for (const note of converted.notes) problems.push(note)
      return (await resolveLinks(converted, page, this.#pages)).lines
    } catch (error) {
      if (!(error instanceof GeminiError)) throw error
      problems.push({ line: 1, message: error.message })
      return []
    }
  }

  #checkEncoding(bytes: Buffer): Problem[] {
    const encoding = detectEncoding(bytes)
    if (encoding.startsWith('utf-16')) return [{ line: 1, message: 'not UTF-8, but UTF-16' }]
    if (encoding !== 'utf-8-damaged' && (encoding !== 'legacy' || this.#charset)) return []
    const lines = bytes.toString('latin1').split('\n')
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1
    if (encoding !== 'legacy')
      return [{ line, message: 'a byte that is not UTF-8, which shows as \uFFFD' }]
    return [{ line, message: 'not UTF-8. Save it as UTF-8, or name its code page with --charset' }]
  }

  async #checkLine(line: NumberedLine, { path, page, content }: Item): Promise<string | undefined> {
    if (line.type === 'preformatted') return line.unclosed && 'unclosed preformatted block'
    const text = line.type === 'link' ? `${line.url} ${line.label ?? ''}` : line.text
    const typed = content.isConverted
      ? undefined
      : MARKDOWN_LINK.exec(text.replace(/`[^`]*`/g, ''))?.[0]
    if (typed) return `Markdown link ${typed}. In gemtext a link has its own line: => URL label`
    if (line.type !== 'link') return undefined
    // In a header or a footer, these lead somewhere else from each page.
    if (NEIGHBOUR.test(line.url) || (isHeaderOrFooter(page.name) && placeholderCount(line.url) > 0))
      return undefined

    const broken = await this.#links.check(line.url, page.mapped ? page.url() : encodePath(path))
    if (!broken) return undefined
    const named = decodeComponent(broken.path) ?? ''
    const near = this.#byLowerCase.get(named.toLowerCase())
    const hint = near && near !== named ? `; the letter case differs from ${near}` : ''
    return `broken link ${line.url} (${broken.fault}${hint})`
  }
}

/** A draft needs no word, unless its author may not have meant it to be one. */
async function doubtsAbout({ path, page, content, absence }: Item): Promise<Problem[]> {
  const { doubt } = await content.metadata()
  const isForeign =
    !page.isPage && !isBackup(path) && !/\.html?$/i.test(path) && absence.draft !== undefined
  const reason =
    doubt ??
    (isForeign &&
      `${absence.draft}. A file with this extension is no page, and would be sent as it is`)
  return reason ? [{ line: 1, message: `it is kept back, since ${reason}` }] : []
}

function robotsProblems(bytes: Buffer): Problem[] {
  try {
    if (bytes.length > MAX_ROBOTS_BYTES)
      throw new RangeError(`it is over the limit of ${MAX_ROBOTS_BYTES} bytes`)
    new MirrorRobotsTxt(decodeText(bytes))
    return []
  } catch (error) {
    return [{ line: 1, message: `${messageOf(error)}, so the web mirror shows no page` }]
  }
}
