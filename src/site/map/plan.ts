import { DRAFTS_FOLDER } from '../../generators/conventions.ts'
import type { Hold, List, Placement, Plan, SourceFile } from '../../generators/generator.ts'
import type { MapNote } from './mapped.ts'

const MAX = { lists: 100_000, aliases: 64 }

export interface Placed {
  placement: Placement
  /** The tool makes a page of it, and does not just copy it. */
  isPage: boolean
}

/** What a profile has said of a site. */
export class RecordedPlan implements Plan {
  readonly placed = new Map<SourceFile, Placed>()
  readonly reasons = new Map<SourceFile, string>()
  readonly lists = new Map<string, List>()
  readonly redirects = new Map<string, string>()
  readonly notes: MapNote[] = []

  page(file: SourceFile, placement: Placement): Hold {
    const { from, until } = placement
    const hold = { draft: file.metadata.doubt ?? placement.draft ?? draftOf(file), from, until }
    const aliases = placement.aliases?.slice(0, MAX.aliases)
    this.placed.set(file, { placement: { ...placement, ...hold, aliases }, isPage: true })
    return hold
  }

  copy(file: SourceFile, placement: Placement): void {
    const known = this.placed.get(file)
    if (known?.isPage) return
    const [first, second] =
      known && rankOf(known.placement) <= rankOf(placement)
        ? [known.placement, placement]
        : [placement, known?.placement]
    const further =
      second?.address === undefined || second.draft
        ? []
        : [second.address, ...(second.aliases ?? [])]
    const aliases = [...new Set([...(first.aliases ?? []), ...further])].slice(0, MAX.aliases)
    const address = first.address ?? further[0]
    this.placed.set(file, { placement: { ...first, address, aliases }, isPage: false })
  }

  withhold(file: SourceFile, reason: string): void {
    this.reasons.set(file, reason)
  }

  list(list: List): void {
    const known = this.lists.get(list.address)
    if (!known && this.lists.size < MAX.lists) this.lists.set(list.address, { ...list })
    if (!known) return
    known.folder ??= list.folder
    known.hasAllPosts ??= list.hasAllPosts
    if (list.feeds) known.feeds = [...new Set([...(known.feeds ?? []), ...list.feeds])]
  }

  redirect(address: string, url: string): void {
    this.redirects.set(address, url)
  }

  note(path: string, message: string): void {
    this.notes.push({ path, message })
  }
}

/** These marks hold whatever the tool makes of them, as they do in a plain folder. */
function draftOf({ path, metadata }: SourceFile): string | undefined {
  if (metadata.isDraft) return 'it is a draft'
  return path.split('/').includes(DRAFTS_FOLDER) ? `it lies in ${DRAFTS_FOLDER}` : undefined
}

/** Of two files with one address, the one with the lower rank is the likelier to be out. */
export function rankOf({ draft, from = 0, until = Number.POSITIVE_INFINITY }: Hold): number {
  const now = Date.now()
  return draft !== undefined ? 2 : from > now || until <= now ? 1 : 0
}
