import { showPath, showSegment } from '../protocol/path.ts'
import { matchSegment, type Pattern, type Segment } from '../protocol/pattern.ts'
import type { Params } from './types.ts'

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
}

/** One path segment deep. Its fields stand in the order in which they are tried. */
class Node<T> {
  readonly literals = new Map<string, Node<T>>()
  /** Segments that mix text and parameters, those with the most text first. */
  readonly mixed: { shape: string; segment: Segment; node: Node<T> }[] = []
  parameter: Node<T> | undefined
  readonly ends: Entry<T>[] = []
  readonly wildcards: Entry<T>[] = []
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
      const entries = wildcard !== undefined || takesRest ? node.wildcards : node.ends
      const entry = { pattern, value, wildcard, names: form.flatMap((segment) => segment.names) }
      for (const other of entries) refuseConflict(entry, other)
      return { entries, entry }
    })
    for (const { entries, entry } of places) entries.push(entry)
  }

  /** The most specific match for `path` from `offset` on, after skipping `skip` better ones. */
  find(path: string, offset = 0, skip = 0): Match<T> | undefined {
    this.#path = path
    this.#toSkip = skip
    return this.#search(this.#root, offset, 0)
  }

  /** `at` is the end of the path, or the slash before the next segment. */
  #search(node: Node<T>, at: number, count: number): Match<T> | undefined {
    const path = this.#path
    let match: Match<T> | undefined
    if (at < path.length) {
      const slash = path.indexOf('/', at + 1)
      const end = slash === -1 ? path.length : slash
      const text = path.slice(at + 1, end)
      const literal = node.literals.size > 0 ? node.literals.get(text) : undefined
      match = literal && this.#search(literal, end, count)
      if (text !== '') match ??= this.#searchParameters(node, text, end, count)
    }
    // A route without a trailing slash also answers with one.
    if (at >= path.length - 1) match ??= this.#take(node.ends, at)
    return match ?? this.#take(node.wildcards, at)
  }

  #searchParameters(node: Node<T>, text: string, end: number, count: number) {
    for (const { segment, node: child } of node.mixed) {
      const values = matchSegment(segment, text)
      if (!values) continue
      this.#captured.splice(count, values.length, ...values)
      const match = this.#search(child, end, count + values.length)
      if (match) return match
    }
    if (!node.parameter) return undefined
    this.#captured[count] = text
    return this.#search(node.parameter, end, count + 1)
  }

  #take(entries: Entry<T>[], at: number): Match<T> | undefined {
    const entry = entries[this.#toSkip]
    if (!entry) {
      this.#toSkip -= entries.length
      return undefined
    }
    const params: Params = {}
    for (const [index, name] of entry.names.entries()) {
      params[name] = showSegment(this.#captured[index] as string)
    }
    if (entry.wildcard) params[entry.wildcard] = showPath(this.#path.slice(at + 1))
    return { value: entry.value, params, restOffset: at }
  }
}

function childFor<T>(node: Node<T>, segment: Segment): Node<T> {
  const shape = segment.literals.join(':')
  if (segment.names.length === 0) {
    if (!node.literals.has(shape)) node.literals.set(shape, new Node())
    return node.literals.get(shape) as Node<T>
  }
  if (shape === ':') {
    node.parameter ??= new Node()
    return node.parameter
  }
  const branch = node.mixed.find((other) => other.shape === shape) ?? {
    shape,
    segment,
    node: new Node<T>(),
  }
  if (!node.mixed.includes(branch)) node.mixed.push(branch)
  node.mixed.sort((a, b) => b.shape.length - a.shape.length)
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
