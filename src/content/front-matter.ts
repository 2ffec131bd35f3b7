import { messageOf } from '../protocol/printable.ts'

const MAX_CHARACTERS = 16 * 1024
const MAX_DEPTH = 64

const OPENING = /^(?:(---|\+\+\+|;;;)[ \t]*|\{[ \t]*(?:".*)?)$/
/** It must start like data, since three dashes are also a rule. */
const DATA = /^\s*(?:[\p{L}\p{N}_"'.-][\p{L}\p{N}_"'. -]{0,64}(?::(?:\s|$)|=)|[\w"'.-]+:|[[{])/u
/** Gemtext has no front matter of its own, so there it must have a field that is known. */
const KNOWN_FIELD =
  /^[ \t{"]*(title|date|updated|authors?|tags|draft|published|lang|language|layout)"? *[:=]/im
const SIMPLE_FIELD = /^[ \t]*"?([\w-]{1,64})"? *[:=] *(.*)$/gm

export interface FrontMatter {
  /** Their names are in lower case. */
  fields: Record<string, unknown>
  /** Why it cannot be read. Its plain lines have then been read one by one. */
  fault?: string
}

/**
 * Parts a page into its front matter and the rest, in which blank lines keep the line numbers true.
 * `isCut` says that this is only the start of the page, so the front matter may end later.
 */
export function splitFrontMatter(
  source: string,
  { isGemtext = false, isCut = false } = {},
): { matter: string | undefined; body: string } {
  const none = { matter: undefined, body: source }
  const blank = /^(?:[ \t]*\r?\n){0,3}/.exec(source)?.[0] ?? ''
  if (!/^(---|\+\+\+|;;;|\{)/.test(source.slice(blank.length, blank.length + 3))) return none

  const lines = source.slice(blank.length).split(/\r\n?|\n/)
  const [opening, fence] = OPENING.exec(lines[0] ?? '') ?? []
  const closers = fence ? [fence, '...'] : ['}']
  const isOneLine = !fence && opening?.trimEnd().endsWith('}')
  const found = isOneLine
    ? 0
    : lines.findIndex((line, at) => at > 0 && closers.includes(line.trimEnd()))
  const end = found === -1 && isCut ? lines.length - 1 : found
  if (opening === undefined || end === -1) return none

  const matter = lines.slice(0, fence ? end : end + 1).join('\n')
  const first = lines.slice(1, end).find((line) => !/^\s*(#|$)/.test(line))
  const isData =
    isGemtext || !fence ? KNOWN_FIELD.test(matter) : first === undefined || DATA.test(first)
  if (!isData) return none
  return {
    matter,
    body: '\n'.repeat(end + blank.split('\n').length) + lines.slice(end + 1).join('\n'),
  }
}

/** The plain lines of front matter that nothing closes, so that the slip does not publish a draft. */
export function unclosedFrontMatter(source: string): FrontMatter | undefined {
  const [start] = /^(?:---|\+\+\+)[ \t]*(?:\r?\n[^\r\n]+){1,64}/.exec(source) ?? []
  if (start === undefined || !KNOWN_FIELD.test(start)) return undefined
  return { fields: plainLinesOf(start), fault: 'no line closes it' }
}

/** Reads YAML after `---`, TOML after `+++`, or JSON. */
export async function parseFrontMatter(matter: string | undefined): Promise<FrontMatter> {
  if (matter === undefined) return { fields: {} }
  try {
    const value = await parseData(matter)
    if (typeof value === 'string' && value.includes(':'))
      throw new SyntaxError('a space must follow each name and its colon')
    const entries =
      typeof value === 'object' && !Array.isArray(value) ? Object.entries(value ?? {}) : []
    return {
      fields: Object.fromEntries(entries.map(([name, field]) => [name.toLowerCase(), field])),
    }
  } catch (error) {
    // A slip on one line must not publish a draft, or cost a page its title.
    return { fields: plainLinesOf(matter), fault: messageOf(error).split('\n')[0] }
  }
}

function plainLinesOf(matter: string): FrontMatter['fields'] {
  const unquoted = (text: string) =>
    text
      .trim()
      .replace(/,$/, '')
      .replace(/^(["'])(.*)\1$/, '$2')
  return Object.fromEntries(
    [...matter.matchAll(SIMPLE_FIELD)]
      .reverse()
      .map(([, name = '', text = '']) => [name.toLowerCase(), unquoted(text)]),
  )
}

async function parseData(matter: string): Promise<unknown> {
  if (matter.length > MAX_CHARACTERS)
    throw new RangeError(`it is over the limit of ${MAX_CHARACTERS} characters`)
  if (matter.startsWith('{')) return JSON.parse(matter)
  const data = matter.replace(/.*/, '')
  if (matter.startsWith(';;;')) return JSON.parse(data.trim().startsWith('{') ? data : `{${data}}`)
  if (matter.startsWith('+++')) return (await import('smol-toml')).parse(data)
  if (depthOf(data) > MAX_DEPTH) throw new RangeError(`it is nested more than ${MAX_DEPTH} deep`)
  // Every value is text, so that a title such as 1.10 or No stays as it is typed.
  return (await import('yaml')).parse(data, {
    schema: 'failsafe',
    uniqueKeys: false,
    logLevel: 'error',
    prettyErrors: false,
  })
}

function depthOf(yaml: string): number {
  let depth = 0
  let deepest = 0
  for (const [mark] of yaml.matchAll(/[[\]{}]|(?:[-?] ){8}/g)) {
    depth = Math.max(0, depth + (']}'.includes(mark) ? -1 : Math.ceil(mark.length / 2)))
    deepest = Math.max(deepest, depth)
  }
  return deepest
}
