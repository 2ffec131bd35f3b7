import type { AnyContext } from '../app/types.ts'

/** Something that changes, and counts its changes. */
export interface Versioned {
  readonly version: number
  /** False if it has to ask the disk before its version can be believed. */
  isCurrent(): boolean
}

/** Asks whether one rule would let a visitor by. */
export type Question = (c: AnyContext) => Promise<boolean>

/** All that an answer was made from. It holds for any request for which all of this is the same. */
export class Dependencies {
  /** The version that each had when it was first used. */
  readonly versions = new Map<Versioned, number>()
  /** What was asked about the visitor, for the pages that the answer mentions. */
  readonly questions = new Map<string, { ask: Question; answer: boolean }>()
  /** By the wall clock: when a post comes out or expires. */
  expiresAt = Number.POSITIVE_INFINITY
  /** Whether it was made from many pages, and so needs an index that has caught up in full. */
  usesCatalogue = false
  /** Whether a rule had to be run for the page itself, as it must be for each request. */
  hasRules = false

  use(source: Versioned): void {
    if (!this.versions.has(source)) this.versions.set(source, source.version)
  }

  /** Takes on what another answer was made from, less what was asked about its visitor. Of two versions, the older counts. */
  addVersionsOf(other: Dependencies): void {
    for (const [source, version] of other.versions)
      this.versions.set(source, Math.min(version, this.versions.get(source) ?? version))
    this.expireAt(other.expiresAt)
  }

  /** Whether each source is known to be as it was, with no look at the disk. */
  get areCurrent(): boolean {
    for (const [source, version] of this.versions)
      if (!source.isCurrent() || source.version !== version) return false
    return Date.now() < this.expiresAt
  }

  /** Whether a moment has yet to come. If so, the answer holds only until then. */
  isAhead(milliseconds: number): boolean {
    if (!(milliseconds > Date.now())) return false
    this.expireAt(milliseconds)
    return true
  }

  expireAt(milliseconds: number): void {
    this.expiresAt = Math.min(this.expiresAt, milliseconds)
  }
}
