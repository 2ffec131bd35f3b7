import { KeyedMutex } from '../../disk/mutex.ts'
import { Thread } from '../../runtime/thread.ts'
import type { SqliteApi } from './thread.ts'

export type Connection = Thread<SqliteApi>
type Role = 'reader' | 'writer'

/** A store's two connections, each opened on first use. With one, reads would wait for each sync. */
export class Connections {
  readonly #path: string
  readonly #isDurable: boolean
  readonly #open = new Map<Role, Connection>()
  readonly #mutex = new KeyedMutex()

  constructor(path: string, isDurable: boolean) {
    this.#path = path
    this.#isDurable = isDurable
  }

  async get(role: Role): Promise<Connection> {
    return (
      this.#living(role) ??
      this.#mutex.withLock('', async () => this.#living(role) ?? this.#start(role))
    )
  }

  close(): Promise<void> {
    return this.#mutex.withLock('', async () => {
      const living = [...this.#open.values()].filter(({ hasEnded }) => !hasEnded)
      this.#open.clear()
      try {
        for (const connection of living) await connection.call('close')
      } finally {
        for (const connection of living) connection.end()
      }
    })
  }

  #living(role: Role): Connection | undefined {
    const connection = this.#open.get(role)
    return connection?.hasEnded ? undefined : connection
  }

  async #start(role: Role): Promise<Connection> {
    const connection = new Thread<SqliteApi>('store/sqlite/thread.js')
    try {
      await connection.call('open', this.#path, {
        isDurable: this.#isDurable,
        isChecked: this.#open.size > 0,
      })
    } catch (error) {
      connection.end()
      throw error
    }
    this.#open.set(role, connection)
    return connection
  }
}
