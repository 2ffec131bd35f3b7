// Makes files of what a crawl has found, with links that lead to those files.

import { addToGroup } from '../protocol/groups.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { showPath } from '../protocol/path.ts'
import { hasSafeScheme } from '../protocol/safe-schemes.ts'
import type { Base, LocalLink } from './base.ts'
import { Destinations } from './destinations.ts'
import { fileNameOf, redirectNamesOf, TakenNames } from './file-names.ts'
import type { Format } from './formats/format.ts'
import { mapLinksInBytes } from './links/map-links.ts'
import type { Document, NotServed, Outcome, PlainFile } from './outcome.ts'
import type { FileContents } from './output-folder.ts'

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
  readonly #destinations: Destinations

  private constructor(outcomes: Map<string, Outcome>, base: Base, format: Format) {
    this.#outcomes = outcomes
    this.#base = base
    this.#format = format
    this.#destinations = new Destinations({ outcomes, base, paths: this.#paths, files: this.files })
  }

  static async of(outcomes: Map<string, Outcome>, base: Base, format: Format): Promise<Plan> {
    const plan = new Plan(outcomes, base, format)
    for (const [address, outcome] of outcomes) {
      if (outcome.kind === 'left out') plan.leftOut.set(address, outcome.reason)
      if (outcome.kind === 'failed') plan.failed.set(address, outcome.reason)
      if (outcome.kind === 'document' || outcome.kind === 'file') await plan.#add(address, outcome)
    }
    // Those that lead out of the capsule go first, since the others may lead to them.
    for (const [address, outcome] of outcomes)
      if (outcome.kind === 'redirect') plan.#addRedirectOut(address, outcome.to)
    for (const [address, outcome] of outcomes)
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
    if (outcome.kind === 'file') this.files.set(name, outcome.contents)
    else this.files.set(name, async () => this.#rewrite(outcome, address))
  }

  #notePath(address: string, name: string): void {
    const isIndex = address.endsWith('/') && name.endsWith(this.#format.extension)
    this.#paths.set(address, isIndex ? address : name)
  }

  #addRedirectOut(address: string, to: string): void {
    if (this.#base.localRedirect(to, address)) return
    const url = URL.canParse(to, this.#base.askedOrigin) && new URL(to, this.#base.askedOrigin)
    if (!url || !hasSafeScheme(url)) {
      this.leftOut.set(address, `These redirect to ${to}, which a page must not link to`)
      return
    }
    const name = this.#addRedirectPage(address, this.#format.redirectPage(url.href, false))
    if (name) this.#notePath(address, name)
  }

  #addRedirectWithin(address: string, to: string): void {
    const link = this.#base.localRedirect(to, address)
    // Every server adds a folder's slash itself.
    if (!link || link.address === `${address}/`) return
    const destination = this.#destinations.of(link)
    if (destination.kind !== 'built') {
      this.#noteUnbuilt(link, address, destination)
      return
    }
    const { path, fragment } = destination
    const url = this.#base.urlOf(path) + fragment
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
      this.leftOut.set(address, `These redirects would be one file with ${showPath(rival)}`)
    return free[0]
  }

  #rewrite({ bytes, mapLinks, type }: Document, address: string): Buffer {
    const rewritten = mapLinksInBytes(bytes, mapLinks, (typed) => {
      const link = this.#base.localLink(typed, address)
      if (!link) return typed
      const destination = this.#destinations.of(link)
      if (destination.kind === 'built') {
        const { path, fragment } = destination
        return this.#base.rewrite({ ...link, fragment }, address, path)
      }
      // A feed only repeats the links of its pages.
      if (type === GEMTEXT) this.#noteUnbuilt(link, address, destination)
      return destination.kind === 'left out' ? undefined : typed
    })
    return Buffer.from(this.#base.withRealHost(rewritten), 'latin1')
  }

  #noteUnbuilt(link: LocalLink, page: string, { kind, reason }: NotServed): void {
    const { address, isUpload, hasQuery } = link
    // The page at that address may well be in the build.
    const name = isUpload ? `titan:${address}` : hasQuery ? `${address}?…` : address
    if (kind === 'left out') this.leftOut.set(name, reason)
    else addToGroup(this.brokenLinks, `${showPath(address)} (${reason})`, page)
  }
}
