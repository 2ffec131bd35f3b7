import { showPath, showSegment } from '../../protocol/path.ts'
import { matchSegment, type Pattern, type Segment } from '../../protocol/pattern.ts'
import type { Params } from '../types.ts'
import { Literals } from './literals.ts'

export interface Match<T> {
  value: T
  params: Params
  /** Where the part that a wildcard took begins, counting its leading slash. */
  restOffset: number
}

interface Entry<T> {
  pattern: Pattern
  value: T
  /** The names of the values that are captured on the way here. */
  names: string[]
  wildcard: string | undefined
  toParams(values: string[]): Params
}

interface Mixed<T> {
  shape: string
  segment: Segment
  node: Node<T>
}

/** One path segment deep. Its fields stand in the order in which they are tried. */
class Node<T> {
  literals: Literals<Node<T>> | undefined
  /** Segments that mix text and parameters, or have a constraint: those with the most text first. */
  mixed: Mixed<T>[] | undefined
  parameter: Node<T> | undefined
  ends: Entry<T>[] | undefined
  wildcards: Entry<T>[] | undefined
}

export class Router<T> {
  readonly #root = new Node<T>()
  // The state of the search under way, which is synchronous and calls out to nothing.
  #path = ''
  #toSkip = 0
  readonly #captured: string[] = []

  /** With `takesRest`, the pattern also matches everything below it, as a mount does. */
  add(pattern: Pattern, value: T, takesRest = false): void {
    const { segments, wildcard, optional } = pattern
    const forms = optional ? [segments, segments.slice(0, -1)] : [segments]
    const places = forms.map((form) => {
      const node = form.reduce(childFor<T>, this.#root)
      const kind = wildcard !== undefined || takesRest ? 'wildcards' : 'ends'
      const names = form.flatMap((segment) => segment.names)
      const entry = { pattern, value, wildcard, names, toParams: paramMakerFor(names) }
      for (const other of node[kind] ?? []) refuseConflict(entry, other)
      return { node, kind, entry } as const
    })
    for (const { node, kind, entry } of places) node[kind] = [...(node[kind] ?? []), entry]
  }

  /** The most specific match for `path` from `offset` on, after skipping `skip` better ones. */
  find(path: string, offset = 0, skip = 0): Match<T> | undefined {
    this.#path = path
    this.#toSkip = skip
    return this.#search(this.#root, offset, 0)
  }

  /** `start` is the end of the path, or the slash before the next segment. */
  #search(node: Node<T>, start: number, count: number): Match<T> | undefined {
    const path = this.#path
    let match: Match<T> | undefined
    if (start < path.length) {
      const slash = path.indexOf('/', start + 1)
      const end = slash === -1 ? path.length : slash
      const segment = path.slice(start + 1, end)
      const literal = node.literals?.get(segment)
      if (literal) match = this.#search(literal, end, count)
      if (!match && segment !== '')
        match = this.#searchParameters(node, showSegment(segment), end, count)
    }
    // A route without a trailing slash also answers with one.
    if (node.ends && start >= path.length - 1) match ??= this.#take(node.ends, start)
    if (match || !node.wildcards) return match
    const hasRest = start < path.length - 1
    return this.#take(
      hasRest ? node.wildcards : node.wildcards.filter(({ pattern }) => !pattern.needsRest),
      start,
    )
  }

  #searchParameters(node: Node<T>, text: string, end: number, count: number): Match<T> | undefined {
    const match = node.mixed && this.#searchMixed(node.mixed, text, end, count)
    if (match || !node.parameter) return match
    this.#captured[count] = text
    return this.#search(node.parameter, end, count + 1)
  }

  #searchMixed(
    branches: Mixed<T>[],
    text: string,
    end: number,
    count: number,
  ): Match<T> | undefined {
    for (const { segment, node } of branches) {
      const values = matchSegment(segment, text)
      if (!values) continue
      this.#captured.splice(count, values.length, ...values)
      const match = this.#search(node, end, count + values.length)
      if (match) return match
    }
    return undefined
  }

  #take(entries: Entry<T>[], at: number): Match<T> | undefined {
    if (this.#toSkip >= entries.length) {
      this.#toSkip -= entries.length
      return undefined
    }
    const { value, wildcard, toParams } = entries[this.#toSkip] as Entry<T>
    const params = toParams(this.#captured)
    if (wildcard) params[wildcard] = showPath(this.#path.slice(at + 1))
    return { value, params, restOffset: at }
  }
}

const paramMakers = new Map<string, Entry<unknown>['toParams']>()

/** An object literal is several times quicker to make than an object filled by computed keys. */
function paramMakerFor(names: string[]): Entry<unknown>['toParams'] {
  const fields = names.map((name, index) => `${JSON.stringify(name)}: values[${index}]`).join()
  const maker =
    paramMakers.get(fields) ??
    (new Function('values', `return {${fields}}`) as Entry<unknown>['toParams'])
  paramMakers.set(fields, maker)
  return maker
}

function childFor<T>(node: Node<T>, segment: Segment): Node<T> {
  const shape = segment.literals.join(':')
  if (segment.names.length === 0) {
    node.literals ??= new Literals()
    return node.literals.get(shape) ?? node.literals.add(shape, new Node())
  }
  if (shape === ':' && !segment.constraint) {
    node.parameter ??= new Node()
    return node.parameter
  }
  node.mixed ??= []
  const branch = node.mixed.find(
    (other) =>
      other.shape === shape && other.segment.constraint?.source === segment.constraint?.source,
  ) ?? {
    shape,
    segment,
    node: new Node<T>(),
  }
  if (!node.mixed.includes(branch)) node.mixed.push(branch)
  node.mixed.sort(
    (a, b) =>
      b.shape.length - a.shape.length ||
      Number(!a.segment.constraint) - Number(!b.segment.constraint),
  )
  return branch.node
}

/** The same pattern twice is a chain of fallbacks. The same URLs under other names is a slip. */
function refuseConflict<T>(entry: Entry<T>, other: Entry<T>): void {
  const sameWildcard = !entry.wildcard || !other.wildcard || entry.wildcard === other.wildcard
  if (sameWildcard && entry.names.join() === other.names.join()) return
  throw new TypeError(
    `The route "${entry.pattern.source}" conflicts with "${other.pattern.source}": ` +
      'they match the same URLs, but name their parameters differently',
  )
}
