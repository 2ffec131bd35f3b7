import type { Reply } from '../app/replies/reply.ts'
import { traitsOf, unwrap } from '../app/routing/traits.ts'
import { MAX_REDIRECTS, statusClass } from '../protocol/status.ts'
import type { DiskLocation } from '../site/folder.ts'
import { localPathOf } from '../site/local-path.ts'
import { type Absence, Absences, type Subject } from './absence.ts'
import { type Address, Addresses } from './addresses.ts'
import { AppRules, type Rule, type UploadRules } from './app-rules.ts'
import { Gate } from './gate.ts'
import { MetaFiles, type MetaStatus, type MetaVerdict } from './meta-files.ts'
import { isBuild, type PageRequest } from './page-request.ts'

/** A list may meet one page under many names. If it has more paths than this, those are judged only once. */
const MANY_PATHS = 16

export interface Verdict {
  gate: Gate
  /** The media type, or its parameters, that a `.meta` file gives the page. */
  label: string | undefined
  absence: Absence
}

type LeadsHere = (path: string) => Promise<boolean>

/** Works out what stands between one request and any page. With no request, only drafts and `.meta` files do. */
export class AccessCheck {
  readonly request: PageRequest
  readonly addresses: Addresses
  readonly absences: Absences
  readonly #rules: AppRules | undefined
  readonly #metaFiles: MetaFiles
  readonly #withManyPaths = new Map<string, Gate>()

  constructor(request: PageRequest) {
    this.request = request
    this.addresses = new Addresses(request)
    this.absences = new Absences(request)
    this.#rules = request.c && request.host?.hasRules ? new AppRules(request.c) : undefined
    this.#metaFiles = new MetaFiles(request)
  }

  async decide(subject: Subject): Promise<Verdict> {
    const { location, isIndexed } = subject
    const absence = await this.absences.of(subject)
    const showsDrafts = this.request.mount.site.options.showsDrafts && !isBuild(this.request.c)
    const isHidden = absence.withheld !== undefined || (absence.draft !== undefined && !showsDrafts)
    const shared = isIndexed ? this.#withManyPaths.get(location.realPath) : undefined
    const paths = this.addresses.pathsTaken(location)
    if (!shared) await this.addresses.addPathsBySymlinks(paths, location)
    const addresses = await this.addresses.of(location, paths)
    const leadsHere = (path: string) => this.addresses.leadsTo(location, path, addresses)
    const rules = await this.#rules?.on(addresses, this.request.pause)
    const moves: Rule[] = []
    for (const rule of rules?.moves ?? []) {
      if (await this.#holdsForAllNames(replyOf(rule), rule.match.path, leadsHere)) moves.push(rule)
    }
    const verdicts = await this.#askMetaFiles(location, addresses, isIndexed)
    const gate = new Gate({
      guards: rules?.guards ?? [],
      moves,
      status: await this.#statusAmong(verdicts, location, leadsHere),
      isHidden,
      shared,
      addresses: addresses.map(({ spellings }) => spellings),
    })
    if (!shared && !isHidden && paths.size > MANY_PATHS)
      this.#withManyPaths.set(location.realPath, gate)
    return { gate, absence, label: verdicts.find(({ label }) => label !== undefined)?.label }
  }

  /** The middleware that an upload of the page would meet. */
  async uploadRulesOf(location: DiskLocation): Promise<UploadRules> {
    const addresses = await this.addresses.of(location, this.addresses.pathsTaken(location))
    return (
      this.#rules?.onUploads(addresses) ?? { guards: [], needsUpload: false, hasUnknown: false }
    )
  }

  async #askMetaFiles({ isFolder }: DiskLocation, addresses: Address[], isIndexed: boolean) {
    const verdicts: MetaVerdict[] = []
    for (const address of addresses) {
      if (addresses.length > 1) await this.request.pause()
      // Every address but the first was found by the index.
      verdicts.push(
        await this.#metaFiles.about(address, isFolder, isIndexed || verdicts.length > 0),
      )
    }
    if (verdicts[0]?.warning) this.request.c?.exchange.log(verdicts[0].warning)
    return verdicts
  }

  async #statusAmong(
    verdicts: MetaVerdict[],
    { pathInfo }: DiskLocation,
    leadsHere: LeadsHere,
  ): Promise<MetaStatus | undefined> {
    for (const { status } of verdicts) {
      if (!status) continue
      // A script has no other spelling that a redirect could lead to.
      const isAsked =
        pathInfo !== undefined || status.path === this.request.c?.exchange.request.path
      if (
        status.fault ||
        isAsked ||
        (await this.#holdsForAllNames(status.reply, status.path, leadsHere))
      )
        return status
    }
    return undefined
  }

  /** A reply for one name holds for all, unless that name is another page's, or it only leads to this page again. */
  async #holdsForAllNames(
    reply: Reply | undefined,
    from: string,
    leadsHere: LeadsHere,
  ): Promise<boolean> {
    await this.request.pause()
    if (!(await leadsHere(from))) return false
    let next = reply
    let path = from
    for (let count = 0; count < MAX_REDIRECTS && next && statusClass(next.status) === 3; count++) {
      const target = localPathOf(next.meta, path, this.request.c)
      if (target === undefined) break
      if (await leadsHere(target)) return false
      const onward = this.#rules?.moveOf(target)
      next = onward && replyOf(onward)
      path = target
    }
    return true
  }
}

function replyOf({ match: { path, offset }, handlers }: Rule): Reply | undefined {
  return unwrap(handlers)
    .map((handler) => traitsOf(handler).moveOf?.(path, offset))
    .find(Boolean)
}
