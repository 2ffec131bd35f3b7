import { isUtf8 } from 'node:buffer'
import { decodeText, detectEncoding } from '../../disk/text-encoding.ts'
import type { NumberedLine } from '../../gemtext/index.ts'
import { linesOf } from '../../pages/contents.ts'
import { isMarkdown, isPage, stemOf } from '../../pages/extensions.ts'
import { decodeComponent, encodePath } from '../../protocol/url-encoding.ts'
import type { LinkChecker } from './links.ts'

const MARKDOWN_LINK = /(?<![\w\]])\[[^[\]]+\]\([^()\s]+(?: "[^"]*")?\)/

interface Problem {
  line: number
  message: string
}

/** Finds the slips in one file's text. */
export class PageChecker {
  readonly #links: LinkChecker
  readonly #charset: string | undefined
  readonly #byLowerCase = new Map<string, string>()

  constructor(links: LinkChecker, paths: string[], charset: string | undefined) {
    this.#links = links
    this.#charset = charset
    for (const path of paths) {
      for (const name of [path, stemOf(path) ?? path.replace(/\/$/, '')])
        this.#byLowerCase.set(name.toLowerCase(), name)
    }
  }

  async check(path: string, bytes: Buffer): Promise<Problem[]> {
    const problems = this.#checkEncoding(bytes)
    if (!isPage(path)) return problems
    for (const line of await linesOf(path, decodeText(bytes, this.#charset))) {
      const message = await this.#checkLine(line, path)
      if (message) problems.push({ line: line.number, message })
    }
    return problems.sort((a, b) => a.line - b.line)
  }

  #checkEncoding(bytes: Buffer): Problem[] {
    const encoding = detectEncoding(bytes)
    if (encoding.startsWith('utf-16')) return [{ line: 1, message: 'not UTF-8, but UTF-16' }]
    if (encoding !== 'legacy' || this.#charset) return []
    const lines = bytes.toString('latin1').split('\n')
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1
    return [{ line, message: 'not UTF-8. Save it as UTF-8, or name its code page with --charset' }]
  }

  async #checkLine(line: NumberedLine, path: string): Promise<string | undefined> {
    if (line.type === 'preformatted') return line.unclosed && 'unclosed preformatted block'
    const text = line.type === 'link' ? `${line.url} ${line.label ?? ''}` : line.text
    const typed = isMarkdown(path)
      ? undefined
      : MARKDOWN_LINK.exec(text.replace(/`[^`]*`/g, ''))?.[0]
    if (typed) return `Markdown link ${typed}. In gemtext a link has its own line: => URL label`
    if (line.type !== 'link') return undefined

    const broken = await this.#links.check(line.url, encodePath(path))
    if (!broken) return undefined
    const named = decodeComponent(broken.path) ?? ''
    const near = this.#byLowerCase.get(named.toLowerCase())
    const hint = near && near !== named ? `; the letter case differs from ${near}` : ''
    return `broken link ${line.url} (${broken.fault}${hint})`
  }
}
