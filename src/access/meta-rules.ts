import { Reply } from '../app/replies/reply.ts'
import { globMatcher } from '../protocol/glob.ts'
import { checkMeta, knownStatus } from '../protocol/header.ts'
import { messageOf } from '../protocol/printable.ts'

/** Each page is tried against every glob, so their length in all is what a look-up costs. */
const MAX_GLOB_CHARACTERS = 8192
const MAX_RULES = 5000

/** One line of a `.meta` file. */
export interface MetaRule {
  line: number
  /** The name or the glob that it is about. */
  name: string
  /** A whole reply, a media type, or parameters for the usual one. Absent if the line cannot be read. */
  value?: Reply | string
  fault?: string
  /** Whether it is, or was surely meant to be, a whole reply. */
  withholds: boolean
}

interface Finding {
  rule: MetaRule
  name: string
  isGlob?: boolean
}

export function isGlob(name: string): boolean {
  return /[*?[]/.test(name)
}

/** The lines of one of Agate's `.meta` files. It throws if there are more than can be tried. */
export class MetaRules {
  readonly all: MetaRule[] = []
  readonly #byName = new Map<string, MetaRule>()
  readonly #globs: { rule: MetaRule; matches(names: readonly string[]): boolean }[] = []

  constructor(text: string) {
    let globCharacters = 0
    for (const [index, line] of text
      .normalize()
      .split(/\r\n?|\n/)
      .entries()) {
      const [key, value] = splitLine(line.replace(/(^|\s)#.*/s, '').trim())
      if (key === '') continue
      const name = key.replace(/^\.?\//, '').replace(/\/$/, '')
      const rule = { line: index + 1, name, ...interpret(value) }
      if (this.all.push(rule) > MAX_RULES)
        throw new RangeError(`it is over the limit of ${MAX_RULES} rules`)
      this.#byName.set(name, rule)
      if (!isGlob(name)) continue
      globCharacters += name.length
      if (globCharacters > MAX_GLOB_CHARACTERS) {
        throw new RangeError(
          `its globs are over the limit of ${MAX_GLOB_CHARACTERS} characters in all`,
        )
      }
      this.#globs.push({ rule, matches: globMatcher(name) })
    }
    this.#globs.reverse()
  }

  /**
   * The last line about a file, and the name that it gives. A glob or a media type is about the
   * file's own path; a reply holds under the `others`, too.
   */
  lastAbout(file: string[], others: string[]): Finding | undefined {
    const path = file.join('/')
    const named = [path, ...others].flatMap((name): Finding[] => {
      const rule = this.#byName.get(name)
      return rule && (name === path || rule.withholds) ? [{ rule, name }] : []
    })
    const glob = file.length > 0 ? this.#globs.find(({ matches }) => matches(file)) : undefined
    if (glob) named.push({ rule: glob.rule, name: path, isGlob: true })
    return named.sort((a, b) => b.rule.line - a.rule.line)[0]
  }
}

/** The value is absent where a status follows the name with no colon between them. */
function splitLine(line: string): [key: string, value: string | undefined] {
  const [separator, status] = [line.search(/[:=]/), line.search(/\s[1-6]\d(\s|$)/)]
  const isBare = status !== -1 && (separator === -1 || line.startsWith('://', separator))
  if (isBare) return [line.slice(0, status).trim(), undefined]
  return separator === -1
    ? [line, '']
    : [line.slice(0, separator).trim(), line.slice(separator + 1).trim()]
}

function interpret(value: string | undefined): Omit<MetaRule, 'line' | 'name'> {
  if (value === undefined) return { withholds: true, fault: 'a colon is missing after the name' }
  const withholds = /^["']?\d/.test(value)
  try {
    if (!withholds)
      checkMeta(20, value === '' || value.startsWith(';') ? `text/plain${value}` : value)
    return { withholds, value: withholds ? replyOf(value) : value }
  } catch (error) {
    return { withholds, fault: messageOf(error) }
  }
}

function replyOf(header: string): Reply {
  const [, status, meta] = /^([1-6]\d)(?:\s(.*))?$/s.exec(header) ?? []
  if (!status) throw new TypeError('a header is a status from 10 to 69, a space, and its text')
  return new Reply(knownStatus(Number(status)), meta?.trim())
}
