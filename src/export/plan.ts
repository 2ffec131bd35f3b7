// Makes files of what a crawl has found, with links that lead to those files.

import { addToGroup } from '../protocol/groups.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { showPath } from '../protocol/path.ts'
import { hasSafeScheme } from '../protocol/safe-schemes.ts'
import type { Base, LocalLink } from './base.ts'
import { fileNameOf, redirectNamesOf, TakenNames } from './file-names.ts'
import type { Format } from './formats/format.ts'
import type { Document, NotServed, Outcome, PlainFile } from './outcome.ts'
import type { FileContents } from './output-folder.ts'

/** As many as a client follows. */
const MAX_REDIRECTS = 5
const NEEDS_SERVER = {
  upload: { kind: 'left out', reason: 'It takes an upload' },
  query: { kind: 'left out', reason: 'It takes a query' },
} as const

/** Where a link ends up. `fragment` is that of a redirect on the way. */
type Destination = { kind: 'built'; path: string; fragment: string } | NotServed

export class Plan {
  readonly files = new Map<string, FileContents>()
  /** What a plain server cannot answer, each with the reason. It is whole once every file has been written. */
  readonly leftOut = new Map<string, string>()
  readonly failed = new Map<string, string>()
  /** The pages that have each broken link, by its target and the reason. */
  readonly brokenLinks = new Map<string, string[]>()
  /** The addresses that would be one file. */
  readonly clashes: [string, string][] = []
  readonly #outcomes: Map<string, Outcome>
  readonly #base: Base
  readonly #format: Format
  readonly #taken = new TakenNames()
  /** The path by which links reach each address that has a file. */
  readonly #paths = new Map<string, string>()

  private constructor(outcomes: Map<string, Outcome>, base: Base, format: Format) {
    this.#outcomes = outcomes
    this.#base = base
    this.#format = format
  }

  static async of(outcomes: Map<string, Outcome>, base: Base, format: Format): Promise<Plan> {
    const plan = new Plan(outcomes, base, format)
    // The order in which the answers came must not decide which address gets a name.
    const sorted = [...outcomes].sort(([a], [b]) => (a < b ? -1 : 1))
    for (const [address, outcome] of sorted) {
      if (outcome.kind === 'left out') plan.leftOut.set(address, outcome.reason)
      if (outcome.kind === 'failed') plan.failed.set(address, outcome.reason)
      if (outcome.kind === 'document' || outcome.kind === 'file') await plan.#add(address, outcome)
    }
    // Those that lead out of the capsule go first, since the others may lead to them.
    for (const [address, outcome] of sorted)
      if (outcome.kind === 'redirect') plan.#addRedirectOut(address, outcome.to)
    for (const [address, outcome] of sorted)
      if (outcome.kind === 'redirect') plan.#addRedirectWithin(address, outcome.to)
    return plan
  }

  async #add(address: string, outcome: Document | PlainFile): Promise<void> {
    const name = await fileNameOf(address, outcome.type, this.#format)
    const rival = this.#taken.take(name, address)
    const other = rival && this.#outcomes.get(rival.address)
    const isSamePage = other && 'digest' in other && other.digest && other.digest === outcome.digest
    if (rival && !(isSamePage && rival.name === name)) this.clashes.push([rival.address, address])
    this.#notePath(address, name)
    if (rival) return
    const rewritten = async () => Buffer.from(this.#rewrite(outcome as Document, address))
    this.files.set(name, outcome.kind === 'file' ? outcome.contents : rewritten)
  }

  #notePath(address: string, name: string): void {
    const isIndex = address.endsWith('/') && name.endsWith(this.#format.extension)
    this.#paths.set(address, isIndex ? address : name)
  }

  #addRedirectOut(address: string, to: string): void {
    if (this.#base.localLink(to, address)) return
    const url = URL.canParse(to, this.#base.askedOrigin) && new URL(to, this.#base.askedOrigin)
    if (!url || !hasSafeScheme(url) || url.href.startsWith(this.#base.askedOrigin))
      return void this.leftOut.set(address, `It redirects to ${to}, which no page can link to`)
    const name = this.#addRedirectPage(address, this.#format.redirectPage(url.href, false))
    if (name) this.#notePath(address, name)
  }

  #addRedirectWithin(address: string, to: string): void {
    const link = this.#base.localLink(to, address)
    // Every server adds a folder's slash itself.
    if (!link || link.address === `${address}/`) return
    const destination = this.#destinationOf(link)
    if (destination.kind !== 'built') {
      this.#noteUnbuilt(link, address, destination)
      return
    }
    const { path, fragment } = destination
    const url = this.#base.urlOf(path) + (link.fragment || fragment)
    this.#addRedirectPage(address, this.#format.redirectPage(url, true), path)
  }

  /** Gives the name of its first file. A page goes before a redirect that wants the same file. */
  #addRedirectPage(address: string, text: string, leadsTo?: string): string | undefined {
    const names = redirectNamesOf(address, this.#format)
    const rivals = names.map((name) => this.#taken.take(name, address)?.address)
    const free = names.filter((_, at) => rivals[at] === undefined)
    for (const name of free) this.files.set(name, async () => Buffer.from(text))
    const [rival = ''] = rivals
    const isNeedless = this.#paths.get(rival) === leadsTo || !this.#paths.has(rival)
    if (free.length === 0 && !isNeedless)
      this.leftOut.set(address, `Its redirect would be one file with ${showPath(rival)}`)
    return free[0]
  }

  #rewrite({ text, mapLinks, type }: Document, address: string): string {
    const rewritten = mapLinks(text, (typed) => {
      const link = this.#base.localLink(typed, address)
      if (!link) return typed
      const destination = this.#destinationOf(link)
      if (destination.kind === 'built') {
        const fragment = link.fragment || destination.fragment
        return this.#base.rewrite({ ...link, fragment }, address, destination.path)
      }
      // A feed only repeats the links of its pages.
      if (type === GEMTEXT) this.#noteUnbuilt(link, address, destination)
      return destination.kind === 'left out' ? undefined : typed
    })
    return this.#base.withRealHost(rewritten)
  }

  #noteUnbuilt({ address }: LocalLink, page: string, { kind, reason }: NotServed): void {
    if (kind === 'left out') this.leftOut.set(address, this.leftOut.get(address) ?? reason)
    else addToGroup(this.brokenLinks, `${showPath(address)} (${reason})`, page)
  }

  #destinationOf(link: LocalLink, redirectsLeft = MAX_REDIRECTS): Destination {
    const { address, hasQuery, isUpload } = link
    const outcome = this.#outcomes.get(address)
    if (isUpload) return NEEDS_SERVER.upload
    if (outcome?.kind === 'left out') return outcome
    // A folder takes no notice of a query, and nor does a plain server.
    if (!outcome || (hasQuery && !('isFromFolder' in outcome && outcome.isFromFolder)))
      return NEEDS_SERVER.query
    // An author may have typed the name that a page has only in the build.
    const path = this.#paths.get(address) ?? (this.files.has(address) ? address : undefined)
    const onward = this.#onwardFrom(link, outcome)
    if (path !== undefined && !(onward && outcome.kind === 'redirect'))
      return { kind: 'built', path, fragment: '' }
    if (!onward) return 'reason' in outcome ? outcome : { kind: 'left out', reason: 'It redirects' }
    if (redirectsLeft === 0) return { kind: 'missing', reason: 'too many redirects' }
    const last = this.#destinationOf(onward, redirectsLeft - 1)
    return last.kind === 'built' ? { ...last, fragment: onward.fragment || last.fragment } : last
  }

  #onwardFrom(link: LocalLink, outcome: Outcome): LocalLink | undefined {
    if (outcome.kind === 'redirect') return this.#base.localLink(outcome.to, link.address)
    const address = outcome.kind === 'missing' ? this.#base.withoutPath(link.address) : undefined
    return address === undefined ? undefined : { ...link, address }
  }
}
