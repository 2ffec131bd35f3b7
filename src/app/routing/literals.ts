const SLASH = 47
const NONE: readonly number[] = []

/** Routes repeat their words, and a tree whose nodes share them fits the processor's cache better. */
const knownRuns = new Map<string, readonly number[]>()

function share(codes: readonly number[]): readonly number[] {
  const known = knownRuns.get(codes.join()) ?? codes
  knownRuns.set(codes.join(), known)
  return known
}

/**
 * Values by path segment, in a radix tree. Unlike a `Map`, it is asked straight from the path, with
 * no substring to make and hash.
 */
export class Literals<T> {
  /** What all keys at and below here share, after the character that led here. */
  #shared = NONE
  #value: T | undefined
  #firsts = NONE
  #branches: Literals<T>[] = []

  /** The value of the segment that begins at `start`. */
  find(path: string, start: number): T | undefined {
    let tree: Literals<T> | undefined = this
    let at = start
    while (tree !== undefined) {
      const shared: readonly number[] = tree.#shared
      if (at + shared.length > path.length) return undefined
      for (let index = 0; index < shared.length; index++) {
        if (path.charCodeAt(at++) !== shared[index]) return undefined
      }
      const code = at < path.length ? path.charCodeAt(at++) : SLASH
      if (code === SLASH) return tree.#value
      tree = tree.#branchFor(code)
    }
    return undefined
  }

  /** The value of `key`, which `create` makes if there is none yet. */
  ensure(key: string, create: () => T): T {
    const codes = Array.from({ length: key.length }, (_, at) => key.charCodeAt(at))
    if (this.#value === undefined && this.#firsts.length === 0) this.#shared = share(codes)
    const common = this.#shared.findIndex((code, at) => code !== codes[at])
    if (common !== -1) this.#splitAt(common)

    const first = codes[this.#shared.length]
    if (first === undefined) {
      this.#value ??= create()
      return this.#value
    }
    const branch = this.#branchFor(first) ?? this.#addBranch(first, new Literals())
    return branch.ensure(key.slice(this.#shared.length + 1), create)
  }

  #branchFor(code: number): Literals<T> | undefined {
    const firsts = this.#firsts
    for (let index = 0; index < firsts.length; index++) {
      if (firsts[index] === code) return this.#branches[index]
    }
    return undefined
  }

  #addBranch(first: number, branch: Literals<T>): Literals<T> {
    this.#firsts = share([...this.#firsts, first])
    this.#branches = this.#branches.concat(branch)
    return branch
  }

  #splitAt(length: number): void {
    const [first, ...rest] = this.#shared.slice(length)
    const lower = new Literals<T>()
    lower.#shared = share(rest)
    lower.#value = this.#value
    lower.#firsts = this.#firsts
    lower.#branches = this.#branches.splice(0)
    this.#shared = share(this.#shared.slice(0, length))
    this.#firsts = NONE
    this.#value = undefined
    this.#addBranch(first as number, lower)
  }
}
