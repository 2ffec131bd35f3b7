import { LRUCache } from 'lru-cache'
import { appsWithin } from '../app/routing/declarations.ts'
import { RouteTable } from '../app/routing/route-table.ts'
import { unwrap } from '../app/routing/traits.ts'
import { outermost } from '../app/scope.ts'
import type { AnyContext } from '../app/types.ts'
import { processMarkCount, processMarks } from '../disk/private-files.ts'
import type { Restrictions } from '../site/folder.ts'
import { HostMounts } from './mounts.ts'
import { restrictionsOf } from './restrictions.ts'
import { sourceOf } from './serving.ts'

const MAX_HOSTS = 1000

const policies = new WeakMap<RouteTable, Policy>()
/** Stands in for the app of a command that has none. */
const NO_APP = new RouteTable()

/**
 * What one loaded app says about the disk: what each host mounts, whose each folder is, and which paths
 * are private. A reload brings another app, so its policy and all that was remembered under it go whole.
 */
export class Policy {
  readonly restrictions: Restrictions
  readonly #table: RouteTable
  readonly #revision = RouteTable.revision
  readonly #markCount = processMarkCount()
  /** It is bounded by size, since `max` would reserve room for every host at once. */
  readonly #byHost = new LRUCache<string, HostMounts>({
    maxSize: MAX_HOSTS,
    sizeCalculation: () => 1,
  })

  /** An app may gain a route while it is served, and the process a private file. It then gets a new policy. */
  static of(c: AnyContext | undefined): Policy {
    const table = c ? outermost(c.scope).table : NO_APP
    const known = policies.get(table)
    if (known && known.#revision === RouteTable.revision && known.#markCount === processMarkCount())
      return known
    const policy = new Policy(table)
    policies.set(table, policy)
    return policy
  }

  private constructor(table: RouteTable) {
    const tables = appsWithin({ table, state: undefined }).map((app) => app.table)
    const handlers = tables.flatMap(({ layers, routes }) =>
      [...layers, ...routes].flatMap((origin) => unwrap(origin.handlers)),
    )
    this.#table = table
    this.restrictions = restrictionsOf(
      [processMarks, ...tables.flatMap(({ marks }) => marks ?? [])],
      handlers.flatMap((handler) => sourceOf(handler) ?? []),
    )
  }

  mountsOf(host: string): HostMounts {
    const mounts = this.#byHost.get(host) ?? new HostMounts(this.#table, host, this.restrictions)
    this.#byHost.set(host, mounts)
    return mounts
  }
}
