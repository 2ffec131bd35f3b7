// Asks the app for each address once, and follows the links in its answers.
import { pathToUrl } from '../protocol/path.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { forEachConcurrently } from '../runtime/concurrently.ts'
import type { Base, LocalLink } from './base.ts'
import type { Format } from './formats/format.ts'
import { mapLinksInBytes } from './links/map-links.ts'
import { type Outcome, outcomeOf } from './outcome.ts'
import type { Start } from './starts.ts'

/** An app may make new links without end, as a calendar does. */
const MAX = { addressesByLinks: 100_000, heldBytes: 1024 ** 3 }
const AT_ONCE = 16
const ANSWERED_BY_APP: Outcome = {
  kind: 'left out',
  reason: 'The app answers in place of these files, and no page links to them',
}

export class Crawl {
  readonly #outcomes = new Map<string, Outcome>()
  readonly #base: Base
  readonly #format: Format
  readonly #asked = new Map<string, Promise<Outcome>>()
  #heldBytes = 0

  constructor(base: Base, format: Format) {
    this.#base = base
    this.#format = format
  }

  get count(): number {
    return this.#asked.size
  }

  /**
   * Gives what belongs in the build, or has to be named as not being there. The usual addresses come
   * first, and the order does not depend on which answers came sooner.
   */
  async run(starts: Start[]): Promise<Map<string, Outcome>> {
    const slice = new TimeSlice()
    for (let round = starts; round.length > 0; ) {
      const next = new Map<string, Start>()
      await forEachConcurrently(round, AT_ONCE, async (start) => {
        if (slice.isDue) await slice.yield()
        for (const onward of await this.#visit(start))
          if (!next.has(onward.address) || !onward.needsFolder) next.set(onward.address, onward)
        this.#checkLimits(start.address, starts.length)
      })
      round = [...next.values()].filter(({ address }) => !this.#outcomes.has(address))
    }
    for (const { address } of starts)
      if (!this.#outcomes.has(address)) this.#outcomes.set(address, ANSWERED_BY_APP)
    const addresses = [
      ...starts.map(({ address }) => address),
      ...[...this.#outcomes.keys()].sort(),
    ]
    return new Map(addresses.map((address) => [address, this.#outcomes.get(address) as Outcome]))
  }

  /** Gives the addresses that its answer leads on to. */
  async #visit({ address, needsFolder }: Start): Promise<Start[]> {
    const asking = this.#asked.get(address) ?? outcomeOf(address, this.#base, this.#format)
    this.#asked.set(address, asking)
    const outcome = await asking
    if (this.#outcomes.has(address) || (needsFolder && isMadeByApp(outcome))) return []
    this.#outcomes.set(address, outcome)
    if ('size' in outcome) this.#heldBytes += outcome.size
    const meant = outcome.kind === 'missing' ? this.#base.withoutPath(address) : undefined
    if (meant !== undefined) return [{ address: meant, needsFolder }]
    // No query is ever sent, since a link that has one may well change something.
    return this.#linksIn(outcome, address)
      .filter(({ isUpload }) => !isUpload)
      .map(({ address, hasQuery }) => ({ address, needsFolder: hasQuery }))
  }

  #linksIn(outcome: Outcome, address: string): LocalLink[] {
    const links = outcome.kind === 'redirect' ? [this.#base.localRedirect(outcome.to, address)] : []
    if (outcome.kind === 'document')
      mapLinksInBytes(outcome.bytes, outcome.mapLinks, (typed) => {
        links.push(this.#base.localLink(typed, address))
        return typed
      })
    return links.filter((link) => link !== undefined)
  }

  #checkLimits(address: string, startCount: number): void {
    const question = `The last was ${pathToUrl(address)}. Do the links go on without end?`
    if (this.count > startCount + MAX.addressesByLinks)
      throw new Error(`Links lead to more than ${MAX.addressesByLinks} addresses. ${question}`)
    if (this.#heldBytes > MAX.heldBytes)
      throw new Error(`The pages come to more than ${MAX.heldBytes} bytes. ${question}`)
  }
}

function isMadeByApp(outcome: Outcome): boolean {
  return outcome.kind === 'redirect' || ('isFromFolder' in outcome && !outcome.isFromFolder)
}
