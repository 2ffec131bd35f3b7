import { hashPassword, verifyPassword } from 'propus/middleware'
import type { FullStore } from 'propus/store'

/** The accounts. Whoever joins first is the moderator. */
export class Members {
  readonly #store: FullStore

  constructor(store: FullStore) {
    this.#store = store
  }

  /** Tells whether the name was free. */
  async register(name: string, password: string): Promise<boolean> {
    const hash = await hashPassword(password)
    const [kept] = await this.#store.updateMany<string>(
      [`board:user:${name}`, 'board:moderator'],
      ([taken, moderator]) => (taken ? [taken, moderator] : [hash, moderator ?? name]),
    )
    return kept === hash
  }

  async verify(name: string, password: string): Promise<boolean> {
    return verifyPassword(password, await this.#store.get<string>(`board:user:${name}`))
  }

  async isModerator(name: string | undefined): Promise<boolean> {
    return name !== undefined && name === (await this.#store.get('board:moderator'))
  }
}
