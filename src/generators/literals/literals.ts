// What can be known of a program's values without running it.
import type { Parser, SyntaxNode, Tree } from '@lezer/common'
import { refuseDeepNesting } from '../../content/data-formats.ts'
import { sharedSlice } from '../../runtime/shared-slice.ts'
import { isTable } from '../values.ts'

/** Stands for a value that only running the program would give. */
export const COMPUTED = Symbol('computed')

/** Names may refer to each other in circles, or double a value at each step. */
const MAX = { depth: 32, nodes: 50_000, parseMs: 2000 }
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', '\n': '' }

/** A text that is full of mistakes takes long to parse, so other requests run meanwhile. */
export async function parseInSlices(parser: Parser, source: string): Promise<Tree> {
  refuseDeepNesting(source.replaceAll('(', '[').replaceAll(')', ']'))
  const parse = parser.startParse(source)
  for (let spentMs = 0; spentMs < MAX.parseMs; ) {
    const start = performance.now()
    const tree = parse.advance()
    if (tree) return tree
    spentMs += performance.now() - start
    await sharedSlice()
  }
  throw new RangeError(`it takes more than ${MAX.parseMs} ms to read`)
}

export function isComputed(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isComputed)
  return isTable(value)
    ? COMPUTED in value || Object.values(value).some(isComputed)
    : value === COMPUTED
}

/** The parts of a node, less its punctuation and comments. */
export function partsOf(node: SyntaxNode | null | undefined): SyntaxNode[] {
  const parts: SyntaxNode[] = []
  for (let part = node?.firstChild; part; part = part.nextSibling)
    if (!/^([()[\]{},;:]|\w*Comment)$/.test(part.name)) parts.push(part)
  return parts
}

export function unescaped(text: string): string {
  return text.replace(
    /\\(?:u([\da-f]{4})|x([\da-f]{2})|([\\'"`ntr\n]))/gi,
    (_, long, short, mark) =>
      mark ? (ESCAPES[mark] ?? mark) : String.fromCharCode(Number.parseInt(long ?? short, 16)),
  )
}

/** Bounds the work of a function that calls itself for the parts of a node. */
export function bounded(evaluate: (node: SyntaxNode) => unknown) {
  let [depth, nodes] = [0, 0]
  return (node: SyntaxNode | null | undefined): unknown => {
    if (++nodes > MAX.nodes) throw new RangeError(`it has more than ${MAX.nodes} values`)
    if (!node || depth >= MAX.depth) return COMPUTED
    depth++
    const value = evaluate(node)
    depth--
    return value
  }
}
