// Where a login stands: the path of its prompts, and the names under which its devices are kept.
import { type Declaration, declarationsOf } from '../../app/routing/declarations.ts'
import { RouteTable } from '../../app/routing/route-table.ts'
import { unwrap } from '../../app/routing/traits.ts'
import { outermost, type Scope } from '../../app/scope.ts'
import type { AnyContext, Handler } from '../../app/types.ts'
import { findByHost } from '../../protocol/host.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { fillSegments } from '../../protocol/segments.ts'

export interface Place {
  /** The whole path of the prompts. */
  path: string
  /** Where a visitor goes by default. */
  home: string
  /** New entries are kept under this name. */
  realm: string
  /** A device may be linked under any of these. The first that has it counts. */
  realms: string[]
}

/** What an app's routes tell of one login. */
interface Sightings {
  prompts: Declaration[]
  /** Where `required` is on a whole app, and so gives the prompts itself. */
  guards: Declaration[]
  /** All that stands at the login's path in the outermost app. */
  atRoot: Declaration[]
  /** The prompts of other logins. */
  others: Declaration[]
}

const everyLogins = new WeakSet<Handler>()

/** Makes the function that tells a request where its login stands. */
export function placeFinder(
  { path, home, name }: { path: string; home: string; name: string | undefined },
  { prompts, required }: { prompts: Handler; required: Handler },
): (c: AnyContext) => Place {
  everyLogins.add(prompts)
  const known = new WeakMap<RouteTable, Sightings & { revision: number }>()

  function sightingsIn(table: RouteTable): Sightings {
    const kept = known.get(table)
    if (kept?.revision === RouteTable.revision) return kept
    const all = [...declarationsOf(table)]
    const having = (isWanted: (handler: Handler) => boolean) =>
      all.filter(({ origin }) => unwrap(origin.handlers).some(isWanted))
    const sightings = {
      prompts: having((handler) => handler === prompts),
      guards: having((handler) => handler === required).filter(
        ({ origin }) => origin.kind === 'use' && origin.pattern.source === '',
      ),
      atRoot: all.filter(({ segments }) => fillSegments(segments) === path),
      others: having((handler) => handler !== prompts && everyLogins.has(handler)),
      revision: RouteTable.revision,
    }
    known.set(table, sightings)
    return sightings
  }

  return (c) => {
    const seen = sightingsIn(outermost(c.scope).table)
    const onHost = (list: Declaration[]) =>
      list.filter(({ host }) => host === undefined || findByHost(new Map([[host, true]]), c.host))
    const pathsOf = (list: Declaration[]) =>
      onHost(list).map(({ segments }) => fillSegments(segments, c.params))
    const own = pathsOf(seen.prompts)
      .filter((at) => at.endsWith(path))
      .map((at) => at.slice(0, at.length - path.length))
    const prefix = nearest(
      own.length > 0 || onHost(seen.atRoot).length > 0 ? own : pathsOf(seen.guards),
      c.place,
    )

    const hosts = aliasesOf(c.scope, c.host)
    // The first release kept a mounted login's devices under its bare path, which any other login there shares.
    const paths = onHost(seen.others).length === 0 ? [prefix + path, path] : [prefix + path]
    const realms = [c.host, ...hosts].flatMap((host) => paths.map((each) => host + each))
    const isWithin = prefix !== '' && home.startsWith('/') && !`${home}/`.startsWith(`${prefix}/`)
    return {
      path: prefix + path,
      home: isWithin ? pathToUrl(prefix) + home : home,
      realm: name ?? hosts[0] + prefix + path,
      realms: name === undefined ? [...new Set(realms)] : [name],
    }
  }
}

/** The root if that is among them, or else the innermost that the request is under. */
function nearest(prefixes: string[], place: string): string {
  if (prefixes.includes('')) return ''
  const around = prefixes.filter((prefix) => `${place}/`.startsWith(`${prefix}/`))
  return around.sort((a, b) => b.length - a.length)[0] ?? prefixes[0] ?? ''
}

function aliasesOf(scope: Scope | undefined, host: string): string[] {
  return scope ? (scope.table.aliases.get(host) ?? aliasesOf(scope.parent, host)) : [host]
}
