import { messageOf } from '../protocol/printable.ts'
import { parseToml, parseYaml } from './data-formats.ts'

export const MAX_CHARACTERS = 16 * 1024

const OPENING = /^(?:(---|\+\+\+|;;;)[ \t]*|\{[ \t]*(?:".*)?)$/
/** It must start like data, since three dashes are also a rule. */
const DATA = /^\s*(?:[\p{L}\p{N}_"'.-][\p{L}\p{N}_"'. -]{0,64}(?::(?:\s|$)|=)|[\w"'.-]+:|[[{])/u
/** Gemtext has no front matter of its own, so there it must have a field that is known. */
const KNOWN_FIELD =
  /^[ \t{"]*(title|date|updated|authors?|tags|draft|publish|published|publishdate|pubdate|expirydate|headless|description|summary|excerpt|lang|language|layout|aliases|redirect_from|id)"? *[:=]/im
const SIMPLE_FIELD = /^[ \t]*"?([\w-]{1,64})"? *[:=] *(.*)$/gm

export interface FrontMatter {
  /** Their names are in lower case. */
  fields: Record<string, unknown>
  /** Why it cannot be read. Its plain lines have then been read one by one. */
  fault?: string
}

export interface SplitPage {
  matter: string | undefined
  /** Blank lines stand in the place of the front matter, so that line numbers stay true. */
  body: string
}

/**
 * Parts a page into its front matter and the rest.
 * `isCut` says that this is only the start of the page, so the front matter may end later.
 */
export function splitFrontMatter(
  source: string,
  { isGemtext = false, isCut = false } = {},
): SplitPage {
  const none = { matter: undefined, body: source }
  const blank = /^(?:[ \t]*\r?\n){0,3}/.exec(source)?.[0] ?? ''
  if (!/^(---|\+\+\+|;;;|\{)/.test(source.slice(blank.length, blank.length + 3))) return none

  const text = source.slice(blank.length).replace(/\r\n?/g, '\n')
  const [opening, fence] = OPENING.exec(/^[^\n]*/.exec(text)?.[0] ?? '') ?? []
  if (opening === undefined) return none
  const isOneLine = !fence && opening.trimEnd().endsWith('}')
  const found = isOneLine ? opening.length : endOfLineAmong(text, fence ? [fence, '...'] : ['}'])
  if (found === undefined && !isCut) return none

  const lines = text.slice(0, found).split('\n')
  const end = lines.length - 1
  const matter = lines.slice(0, fence ? end : end + 1).join('\n')
  const first = lines.slice(1, end).find((line) => !/^\s*(#|$)/.test(line))
  const isData =
    isGemtext || !fence ? KNOWN_FIELD.test(matter) : first === undefined || DATA.test(first)
  if (!isData) return none
  return {
    matter,
    body: '\n'.repeat(end + blank.split('\n').length) + text.slice((found ?? text.length) + 1),
  }
}

/** Where the first such line ends, not counting the text's opening line. */
function endOfLineAmong(text: string, wanted: string[]): number | undefined {
  for (const { 0: line, index } of text.matchAll(/\n[^\n]*/g))
    if (wanted.includes(line.slice(1).trimEnd())) return index + line.length
  return undefined
}

/** The plain lines of front matter that is not at the very start or is never closed, so that the slip does not publish a draft. */
export function misshapenFrontMatter(source: string): FrontMatter | undefined {
  const [opening, before] =
    /^((?:\s|<!--[^>]{0,1000}-->){0,256})(?:---|\+\+\+)[ \t]*(?=\r?\n)/.exec(source) ?? []
  if (opening === undefined) return undefined
  const rest = source.slice(opening.length, MAX_CHARACTERS)
  const end = before ? rest.search(/\n[ \t]{0,64}(---|\+\+\+)/) : -1
  // With no end in sight, a blank line is where the page's own text may start.
  const lines = end === -1 ? /^(?:\r?\n[^\r\n]+){0,64}/.exec(rest)?.[0] : rest.slice(0, end)
  if (!lines || !KNOWN_FIELD.test(lines)) return undefined
  const fault = before ? 'something stands before its first line' : 'no line closes it'
  return { fields: plainLinesOf(lines), fault }
}

/** Reads YAML after `---`, TOML after `+++`, or JSON. */
export async function parseFrontMatter(matter: string | undefined): Promise<FrontMatter> {
  if (matter === undefined) return { fields: {} }
  try {
    const value = await parseFenced(matter)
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

async function parseFenced(matter: string): Promise<unknown> {
  if (matter.length > MAX_CHARACTERS)
    throw new RangeError(`it is over the limit of ${MAX_CHARACTERS} characters`)
  if (matter.startsWith('{')) return JSON.parse(matter)
  const data = matter.replace(/.*/, '')
  if (matter.startsWith(';;;')) return JSON.parse(data.trim().startsWith('{') ? data : `{${data}}`)
  return matter.startsWith('+++') ? parseToml(data) : parseYaml(data)
}
