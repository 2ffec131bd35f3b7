// Where each link ends up in a build, once its redirects have been followed.
import { MAX_REDIRECTS } from '../protocol/status.ts'
import type { Base, LocalLink } from './base.ts'
import type { NotServed, Outcome } from './outcome.ts'

const TAKES_UPLOAD: NotServed = { kind: 'left out', reason: 'These take an upload' }
const TAKES_QUERY: NotServed = { kind: 'left out', reason: 'These take a query' }
const LEADS_NOWHERE: NotServed = { kind: 'left out', reason: 'These redirects have no page' }

/** `fragment` is that of the link, or else of a redirect on its way. */
export type Destination = { kind: 'built'; path: string; fragment: string } | NotServed

interface Known {
  base: Base
  outcomes: ReadonlyMap<string, Outcome>
  /** The path by which links reach each address that has a file. */
  paths: ReadonlyMap<string, string>
  files: ReadonlyMap<string, unknown>
}

export class Destinations {
  readonly #known: Known

  constructor(known: Known) {
    this.#known = known
  }

  of(link: LocalLink, redirectsLeft = MAX_REDIRECTS): Destination {
    const { address, hasQuery, isUpload, fragment } = link
    const { outcomes, paths, files } = this.#known
    const outcome = outcomes.get(address)
    if (isUpload) return TAKES_UPLOAD
    if (outcome?.kind === 'left out') return outcome
    // A folder takes no notice of a query, and nor does a plain server.
    if (!outcome || (hasQuery && !('isFromFolder' in outcome && outcome.isFromFolder)))
      return TAKES_QUERY
    // An author may have typed the name that a page has only in the build.
    const isFileName = outcome.kind === 'missing' && files.has(address)
    const path = isFileName ? address : paths.get(address)
    if (path !== undefined) return { kind: 'built', path, fragment }

    const onward = this.#onwardFrom(link, outcome)
    if (!onward) return 'reason' in outcome ? outcome : LEADS_NOWHERE
    if (redirectsLeft === 0) return { kind: 'missing', reason: 'too many redirects' }
    return this.of({ ...onward, fragment: fragment || onward.fragment }, redirectsLeft - 1)
  }

  #onwardFrom(link: LocalLink, outcome: Outcome): LocalLink | undefined {
    const { base } = this.#known
    if (outcome.kind === 'redirect') return base.localRedirect(outcome.to, link.address)
    const address = outcome.kind === 'missing' ? base.withoutPath(link.address) : undefined
    return address === undefined ? undefined : { ...link, address }
  }
}
