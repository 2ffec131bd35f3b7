import { createHash } from 'node:crypto'
import type { Identity } from '../../certificates/identity.ts'
import { canList } from '../../store/own-store.ts'
import type { Store } from '../../store/store.ts'
import type { Place } from './place.ts'

/** With one more, the oldest is logged out. */
const MAX_DEVICES = 1000
const PAGE = 500

export interface Device {
  fingerprint: string
  /** That of its certificate, which its owner chose. The first release kept neither this nor the time. */
  name: string | undefined
  linked: Date | undefined
  /** Whether this request comes from it. */
  isCurrent: boolean
}

interface Noted {
  fingerprint: string
  name?: string | undefined
  linked?: number
}

/** An account's id may be any text, of any length. */
export function accountKey(realm: string, account: string): string {
  return `${realm}:${createHash('sha256').update(`${account}`).digest('base64url')}`
}

/** The links from certificates to accounts. They alone decide who is logged in; each account's list only finds them. */
export class Devices {
  readonly #store: Store
  readonly #place: Place

  constructor(store: Store, place: Place) {
    this.#store = store
    this.#place = place
  }

  async accountOf(fingerprint: string): Promise<string | undefined> {
    for (const realm of this.#place.realms) {
      const account = await this.#store.get<string>(linkKey(realm, fingerprint))
      if (account !== undefined) return account
    }
    return undefined
  }

  async link(
    { fingerprint, name }: Identity,
    account: string,
    ttl: number | undefined,
  ): Promise<void> {
    const { realm, realms } = this.#place
    const device = { fingerprint, name: name?.slice(0, 100), linked: Date.now() }
    // Noted first, so that no crash leaves a link that cannot be found.
    const noted = await this.#changeList(account, (list) => [
      ...list.filter((each) => each.fingerprint !== fingerprint),
      device,
    ])
    for (const oldest of noted.slice(0, -MAX_DEVICES))
      await this.revoke(account, oldest.fingerprint)
    await this.#store.set(linkKey(realm, fingerprint), account, { ttl })
    for (const other of realms)
      if (other !== realm) await this.#store.delete(linkKey(other, fingerprint))
  }

  async unlink(fingerprint: string): Promise<void> {
    for (const account of new Set(await this.#accountsOf(fingerprint)))
      if (account !== undefined) await this.revoke(account, fingerprint)
  }

  /** Tells whether it was linked to this account. */
  async revoke(account: string, fingerprint: string): Promise<boolean> {
    const keys = this.#place.realms.map((realm) => linkKey(realm, fingerprint))
    let wasLinked = false
    for (const key of keys) {
      // An update would take the ttl from a link that is another account's.
      if ((await this.#store.get(key)) !== account) continue
      await this.#store.delete(key)
      wasLinked = true
    }
    await this.#changeList(account, (list) =>
      list.filter((each) => each.fingerprint !== fingerprint),
    )
    return wasLinked
  }

  /** The oldest first. */
  async list(account: string, current: string | undefined): Promise<Device[]> {
    await this.#noteEarlierLinks()
    const noted = (await this.#store.get<Noted[]>(this.#listKey(account))) ?? []
    const accounts = await Promise.all(
      noted.map(({ fingerprint }) => this.#accountsOf(fingerprint)),
    )
    return noted
      .filter((_, at) => accounts[at]?.includes(account))
      .map(({ fingerprint, name, linked }) => ({
        fingerprint,
        name,
        linked: linked === undefined ? undefined : new Date(linked),
        isCurrent: fingerprint === current,
      }))
  }

  #accountsOf(fingerprint: string): Promise<(string | undefined)[]> {
    return Promise.all(
      this.#place.realms.map((realm) => this.#store.get<string>(linkKey(realm, fingerprint))),
    )
  }

  /** The first release kept no lists, and an alias may have had devices of its own. */
  async #noteEarlierLinks(): Promise<void> {
    const store = this.#store
    const doneKey = `propus:devices:${this.#place.realm}`
    const realms = this.#place.realms.toSorted()
    if (!canList(store) || (await store.get(doneKey)) === realms.join(' ')) return
    for (const prefix of realms.map((realm) => linkKey(realm, ''))) {
      let links: { key: string; value: string }[] = []
      do {
        links = await store.list<string>(prefix, { after: links.at(-1)?.key, limit: PAGE })
        await Promise.all(
          links.map(({ key, value }) => this.#note(value, key.slice(prefix.length))),
        )
      } while (links.length === PAGE)
    }
    await store.set(doneKey, realms.join(' '))
  }

  #note(account: string, fingerprint: string): Promise<Noted[]> {
    return this.#changeList(account, (list) =>
      list.some((each) => each.fingerprint === fingerprint) ? list : [{ fingerprint }, ...list],
    )
  }

  async #changeList(account: string, change: (list: Noted[]) => Noted[]): Promise<Noted[]> {
    const changed = await this.#store.update<Noted[]>(this.#listKey(account), (list = []) => {
      const next = change(list)
      return next.length > 0 ? next : null
    })
    return changed ?? []
  }

  #listKey(account: string): string {
    return `propus:devices:${accountKey(this.#place.realm, account)}`
  }
}

function linkKey(realm: string, fingerprint: string): string {
  return `propus:account:${realm}:${fingerprint}`
}
