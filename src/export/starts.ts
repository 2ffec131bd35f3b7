// The addresses that a build asks for before it has met any link.
import { type Declaration, declarationsOf } from '../app/routing/declarations.ts'
import type { RouteTable } from '../app/routing/route-table.ts'
import { type Traits, traitsOf, unwrap } from '../app/routing/traits.ts'
import { normalizePath } from '../protocol/path.ts'
import type { Segment } from '../protocol/pattern.ts'
import { Refusal } from '../protocol/refusal.ts'
import { fillSegments } from '../protocol/segments.ts'

export interface Start {
  address: string
  /**
   * It counts only if a served folder answers it. Otherwise a guard that shows strangers a login page
   * would give away the name of each file behind it.
   */
  needsFolder: boolean
}

/** A built-in handler, with the path below which it answers. That is absent if it has parameters. */
export interface PlacedHandler {
  traits: Traits
  path: string | undefined
}

export function handlersOf(table: RouteTable, host: string): PlacedHandler[] {
  const placeOf = ({ origin, segments, base }: Declaration) =>
    literalPathOf(origin.kind === 'mount' ? segments : base)?.replace(/\/$/, '')
  const all = [...declarationsOf(table, host)].flatMap((declaration) =>
    unwrap(declaration.origin.handlers).map((handler) => ({
      traits: traitsOf(handler),
      path: placeOf(declaration),
    })),
  )
  // All the redirects of a config's host are routes that share one handler.
  const seen = new Map<Traits, PlacedHandler>()
  return all.filter((placed) => {
    const last = seen.get(placed.traits)
    seen.set(placed.traits, placed)
    return !last || last.path !== placed.path
  })
}

/** All that the served folders hold, and each redirect that has one address. */
export async function startsOf(handlers: PlacedHandler[]): Promise<Start[]> {
  const starts: Start[] = []
  for (const { traits, path } of handlers) {
    if (path === undefined) continue
    for (const { url, kind } of (await traits.addresses?.(path)) ?? []) {
      const address = normalizePath(url)
      if (kind !== 'part' && !(address instanceof Refusal))
        starts.push({ address, needsFolder: kind !== 'redirect' })
    }
    for (const { segments, names } of traits.redirected ?? [])
      if (names.length === 0)
        starts.push({ address: path + fillSegments(segments), needsFolder: false })
  }
  return starts
}

/** The redirects that stand for any number of addresses, which only a server can answer. */
export function redirectPatternsOf(handlers: PlacedHandler[]): string[] {
  return handlers.flatMap(({ traits: { redirected = [] }, path = '' }) =>
    redirected.filter(({ names }) => names.length > 0).map(({ source }) => path + source),
  )
}

function literalPathOf(segments: Segment[]): string | undefined {
  return segments.some(({ names }) => names.length > 0) ? undefined : fillSegments(segments)
}
