import { isUtf8 } from 'node:buffer'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { causeOf, statToServe } from '../../disk/errors.ts'
import { decodeText, detectEncoding } from '../../disk/text-encoding.ts'
import type { FileOptions } from '../../files/index.ts'
import { childrenOf } from '../../files/listing.ts'
import type { NumberedLine } from '../../gemtext/index.ts'
import { type Entry, Folder } from '../../pages/folder.ts'
import { isMarkdown, isPage, linesOf } from '../../pages/page-text.ts'
import { printable } from '../../protocol/printable.ts'
import { decodeComponent, encodePath } from '../../protocol/url-encoding.ts'
import { LinkChecker } from '../checks/links.ts'

const MARKDOWN_LINK = /(?<![\w\]])\[[^[\]]+\]\([^()\s]+(?: "[^"]*")?\)/

interface Problem {
  line: number
  message: string
}

export async function checkCommand(
  dir = '.',
  flags: FileOptions & { hostname?: string[]; config?: string },
): Promise<void> {
  if (flags.config !== undefined)
    return (await import('../checks/config.ts')).checkConfig(flags.config)
  if (!statToServe(dir).isDirectory()) throw new Error(`Cannot check ${dir}: it is not a folder`)
  const folder = Folder.open(dir, false)
  const root = await folder?.find([])
  const paths = folder && root ? await pathsBelow(folder, root, '') : []
  const checker = new PageChecker(new LinkChecker(dir, flags), paths, flags.charset)

  const texts = paths.filter((path) => isPage(path) || /\.txt$/i.test(path))
  let count = 0
  for (const path of texts) {
    const file = join(dir, path)
    const problems = await readFile(file).then(
      (bytes) => checker.check(path, bytes),
      (error) => [{ line: 1, message: `cannot be read: ${causeOf(error)}` }],
    )
    for (const { line, message } of problems) console.log(printable(`${file}:${line}: ${message}`))
    count += problems.length
  }
  console.error(`${count} ${count === 1 ? 'problem' : 'problems'} in ${texts.length} files`)
  process.exitCode = count > 0 ? 1 : 0
}

/** Every file and folder that is served. A symlink to a folder is not entered, as that may be a loop. */
async function pathsBelow(
  folder: Folder,
  entry: Pick<Entry, 'realPath'>,
  base: string,
): Promise<string[]> {
  const groups: string[][] = []
  for (const child of await childrenOf(folder, entry)) {
    const path = `${base}/${child.name}`
    const isEntered = child.isFolder && child.path === child.realPath
    groups.push(isEntered ? await pathsBelow(folder, child, path) : [], [
      child.isFolder ? `${path}/` : path,
    ])
  }
  return groups.flat()
}

class PageChecker {
  readonly #links: LinkChecker
  readonly #charset: string | undefined
  readonly #byLowerCase = new Map<string, string>()

  constructor(links: LinkChecker, paths: string[], charset: string | undefined) {
    this.#links = links
    this.#charset = charset
    for (const path of paths) {
      for (const name of [path, path.replace(/\.(gmi|gemini|md)$|\/$/, '')])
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
