import { type Constraint, constraintOf, liftConstraints, MARKED } from './constraint.ts'
import { messageOf } from './printable.ts'

/** Text with parameters in it: `literals` has one more entry than `names`, and they alternate. */
export interface Segment {
  literals: string[]
  names: string[]
  constraint?: Constraint | undefined
}

export interface Pattern {
  source: string
  /** A trailing slash is a last, empty segment. */
  segments: Segment[]
  /** Whether the last segment may be left out. */
  optional: boolean
  /** The name of the wildcard that takes the rest of the path; `*` when it has none. */
  wildcard: string | undefined
  /** The wildcard takes no empty path. */
  needsRest: boolean
  names: string[]
}

const PARAMETER = new RegExp(`:([A-Za-z_]\\w*)(?:${MARKED})?`)
const OPTIONAL_END = new RegExp(`/${PARAMETER.source}\\?$`)
/** A last segment that takes the rest of the path, in each of its spellings. */
const REST = /\/(?:\*([A-Za-z_]\w*)?|\(\.[+*]\)|:([A-Za-z_]\w*)(?:[+*]|\(\.[+*]\)))$/

/** Stands for any value of a parameter that has a constraint. No path of a request holds it. */
export const ANY_FITTING = '\uD800'

export function parsePattern(source: string): Pattern {
  try {
    return parse(source)
  } catch (error) {
    throw new TypeError(`Bad route pattern "${source}": ${messageOf(error)}`)
  }
}

function fail(why: string): never {
  throw new TypeError(why)
}

function parse(source: string): Pattern {
  if (typeof source !== 'string') fail('a pattern is a string such as "/posts/:id"')
  const whole = source === '*' || source === '(.*)' ? '/*' : source.normalize('NFC')
  if (!whole.startsWith('/')) fail('it must start with "/"')
  if (/\p{Cc}/u.test(source)) fail('it holds a control character')

  const [rest, starred, named] = REST.exec(whole) ?? []
  const wildcard = rest && (starred ?? named ?? '*')
  const { text, expressions } = liftConstraints(whole.slice(0, rest ? -rest.length : undefined))
  const optional = !rest && OPTIONAL_END.test(text)
  const parts =
    whole === '/'
      ? []
      : text
          .slice(0, optional ? -1 : undefined)
          .split('/')
          .slice(1)
  if (parts.slice(0, rest ? undefined : -1).includes('')) fail('it has an empty segment')
  const segments = parts.map((part) => parseSegment(part, expressions))

  const names = [...segments.flatMap((segment) => segment.names), ...(wildcard ? [wildcard] : [])]
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated) fail(`the name "${repeated}" is used twice`)
  return {
    source,
    segments,
    optional,
    wildcard,
    needsRest: rest?.includes('+') ?? false,
    names,
  }
}

function parseSegment(part: string, expressions: string[]): Segment {
  if (part === '.' || part === '..') fail('no request has a dot segment')
  if (!/[:*?%]/.test(part)) return { literals: [part], names: [], constraint: undefined }
  if (part.includes('*') || new RegExp(`^:\\w+${MARKED}\\+$`).test(part))
    fail('a wildcard must be the whole last segment, as in "/files/*path"')
  if (part.includes('?')) fail('"?" may only end a last parameter, as in "/posts/:id?"')
  if (/%[\da-f]{2}/i.test(part)) fail('write characters as they are, without percent escapes')
  const pieces: (string | undefined)[] = part.split(PARAMETER)
  const everyThird = (first: number) => pieces.filter((_, at) => at % 3 === first)
  const literals = everyThird(0).map(String)
  if (literals.some((text) => text.includes(':'))) fail('":" must be followed by a name')
  if (literals.slice(1, -1).includes('')) fail('two parameters need text between them')
  const own = everyThird(2).map((index) => expressions[Number(index)])
  return { literals, names: everyThird(1).map(String), constraint: constraintOf(literals, own) }
}

/**
 * The values that `text` gives a segment's parameters. Each takes as little as it can and the last
 * takes the rest, so there is no backtracking for a crafted URL to exploit.
 */
export function matchSegment(
  { literals, constraint }: Segment,
  text: string,
): string[] | undefined {
  if (constraint && !/\p{Cs}/u.test(text)) return constraint.match(text)
  const first = literals[0] as string
  if (literals.length === 1) return text === first ? [] : undefined
  const last = literals.at(-1) as string
  if (!text.startsWith(first) || !text.endsWith(last)) return undefined

  const values: string[] = []
  let start = first.length
  for (const literal of literals.slice(1, -1)) {
    const end = text.indexOf(literal, start + 1)
    if (end === -1) return undefined
    values.push(text.slice(start, end))
    start = end + literal.length
  }
  const end = text.length - last.length
  return start < end ? [...values, text.slice(start, end)] : undefined
}
