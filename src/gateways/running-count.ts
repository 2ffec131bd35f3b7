import { addToCount } from '../protocol/groups.ts'

const DEFAULT_MAX = { all: 64, user: 16 }
/** All users together may run this many times what one may. */
const USERS_AT_ONCE = 8

/** Counts the scripts that one gateway runs. Where they are users', each user has a cap of their own. */
export class RunningCount {
  readonly #max: number | undefined
  readonly #byHome = new Map<string | undefined, number>()
  #total = 0

  constructor(max: number | undefined) {
    this.#max = max
  }

  hasRoomFor(home: string | undefined): boolean {
    if (home === undefined) return this.#total < (this.#max ?? DEFAULT_MAX.all)
    const max = this.#max ?? DEFAULT_MAX.user
    return (this.#byHome.get(home) ?? 0) < max && this.#total < max * USERS_AT_ONCE
  }

  /** Gives the function that takes it off the count again. */
  add(home: string | undefined): () => void {
    this.#change(home, 1)
    return () => this.#change(home, -1)
  }

  #change(home: string | undefined, by: number): void {
    this.#total += by
    addToCount(this.#byHome, home, by)
  }
}
