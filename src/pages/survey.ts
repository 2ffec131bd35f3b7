import type { Reply } from '../app/replies/reply.ts'
import { traitsOf, unwrap } from '../app/routing/traits.ts'
import { outermost } from '../app/scope.ts'
import type { AnyContext } from '../app/types.ts'
import { statusClass } from '../protocol/status.ts'
import { Gate } from './gate.ts'
import { localPathOf } from './links.ts'
import { MetaFiles, type MetaStatus, type MetaVerdict } from './meta-files.ts'
import { HostMap, type Mount } from './mounts.ts'
import { type Address, type DiskLocation, Names } from './names.ts'
import { AppRules, type Rule } from './rules.ts'

/** As many as a client follows. */
const MAX_REDIRECTS = 5

/** Works out what stands between one request and any page. With no request, only `.meta` files do. */
export class Survey {
  readonly names: Names
  readonly #c: AnyContext | undefined
  readonly #rules: AppRules | undefined
  readonly #metaFiles = new MetaFiles()

  private constructor(names: Names, c: AnyContext | undefined) {
    this.names = names
    this.#c = c
    this.#rules = c && new AppRules(c)
  }

  static async of(own: Mount, c: AnyContext | undefined): Promise<Survey> {
    const host = c && HostMap.of(outermost(c.scope).table, c.host)
    const isOwn = ({ path, site, origin }: Mount) =>
      path === own.path && site === own.site && origin === own.origin
    const others = (await host?.mounts())?.filter((mount) => !isOwn(mount)) ?? []
    return new Survey(new Names([own, ...others], host), c)
  }

  /** The page's gate, and the media type that a `.meta` file gives it. */
  async decide(
    location: DiskLocation,
    isHidden: boolean,
  ): Promise<{ gate: Gate; label: string | undefined }> {
    const addresses = await this.names.addressesOf(location)
    const { guards = [], moves: named = [] } = this.#rules?.on(addresses) ?? {}
    const leadsHere = (path: string) => this.names.leadsTo(location, path, addresses)

    const moves: Rule[] = []
    for (const rule of named) {
      if (await this.#takesAway(replyOf(rule), rule.match.path, leadsHere)) moves.push(rule)
    }
    const { status, label } = await this.#askMetaFiles(location, addresses, leadsHere)
    const spellings = addresses.map((address) => address.spellings)
    return { gate: new Gate({ guards, moves, status, isHidden, addresses: spellings }), label }
  }

  async #askMetaFiles(location: DiskLocation, addresses: Address[], leadsHere: LeadsHere) {
    const verdicts: MetaVerdict[] = []
    for (const address of addresses) {
      verdicts.push(await this.#metaFiles.about(address, location.isFolder))
    }
    const { label, slip } = verdicts[0] ?? {}
    if (slip) this.#c?.exchange.log(slip)

    let status: MetaStatus | undefined
    for (const { status: said } of verdicts) {
      if (!said || status) continue
      // A script has no other spelling that a redirect could lead to.
      const isAsked =
        location.pathInfo !== undefined || said.path === this.#c?.exchange.request.path
      if (said.fault || isAsked || (await this.#takesAway(said.reply, said.path, leadsHere)))
        status = said
    }
    return {
      status,
      label: label ?? verdicts.find((verdict) => verdict.label !== undefined)?.label,
    }
  }

  /** A reply for one name holds for all, unless that is another page's name, or it only leads to another. */
  async #takesAway(reply: Reply | undefined, from: string, leadsHere: LeadsHere): Promise<boolean> {
    if (!(await leadsHere(from))) return false
    let next = reply
    let path = from
    for (let count = 0; count < MAX_REDIRECTS && next && statusClass(next.status) === 3; count++) {
      const target = localPathOf(next.meta, path, this.#c)
      if (target === undefined) break
      if (await leadsHere(target)) return false
      const onward = this.#rules?.moveOf(target)
      next = onward && replyOf(onward)
      path = target
    }
    return true
  }
}

type LeadsHere = (path: string) => Promise<boolean>

function replyOf({ match: { path, offset }, handlers }: Rule): Reply | undefined {
  return unwrap(handlers)
    .map((handler) => traitsOf(handler).moveOf?.(path, offset))
    .find(Boolean)
}
