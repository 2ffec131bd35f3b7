import { fillSegments, literalHead, matchSegments, mayOverlap } from '../../protocol/segments.ts'
import { TimeSlice } from '../../protocol/timers.ts'
import { isServed } from '../environment.ts'
import type { Handler } from '../types.ts'
import { appsWithin, type Declaration, declarationsOf } from './declarations.ts'
import { mayAnswer, mustComeFirst } from './guard-order.ts'
import { frameOf, matchRoutes } from './match-routes.ts'
import type { Layer, Mounted, Route } from './route-table.ts'
import { isGuard, nameOf, roleOf, traitsOf, unwrap } from './traits.ts'

/** Names each guard that can never run, each zone that covers nothing, and each write that came too early. */
export async function audit(app: Mounted): Promise<string[]> {
  const faults: string[] = []
  const all = [...declarationsOf(app.table)]
  const answering = all.filter(({ origin }) => answers(origin))
  const mounts = answering.filter(({ origin }) => origin.kind === 'mount' && folderOf(origin))
  const guarding = all.filter(
    ({ origin }) =>
      origin.kind !== 'get' && origin.kind !== 'titan' && origin.handlers.some(stopsReaders),
  )
  const wrappers = answering.filter(({ origin }) => mayWrapFolder(origin))
  const slice = new TimeSlice()
  for (const declaration of all) {
    if (slice.isDue) await slice.yield()
    const { origin, host = '', pattern } = declaration
    const fault =
      idleGuard(origin) ??
      plainMarks(origin) ??
      narrowGroup(origin) ??
      closedTwin(declaration, mounts, guarding) ??
      (await openTwin(declaration, wrappers, mounts, all)) ??
      (isZone(origin) ? await idleZone(declaration, answering, app) : undefined)
    if (fault) faults.push(`${origin.kind} ${host}${pattern}: ${fault}`)
  }
  return [...faults, ...(await lostWrites(app))]
}

async function lostWrites(app: Mounted): Promise<string[]> {
  const faults: string[] = []
  for (const { table, place } of appsWithin(app)) {
    const { environment, wasCalled } = table
    const [entry] =
      wasCalled && environment && !isServed(environment)
        ? await environment.store.list('', { limit: 1 })
        : []
    if (!entry) continue
    faults.push(
      `app.request${place && ` of the app at ${place}`} ran before the app was served, so what it stored ("${entry.key}") is lost. Make that call in onStart`,
    )
  }
  return faults
}

/** Whether it holds anything but built-in middleware. */
function answers(origin: Layer | Route): boolean {
  return !('app' in origin) && origin.handlers.some(mayAnswer)
}

function isZone(origin: Layer | Route): boolean {
  return !answers(origin) && !('app' in origin) && origin.handlers.some(isGuard)
}

function folderOf({ handlers }: Layer | Route): string | undefined {
  return handlers.map(traitsOf).find(({ folder }) => folder)?.folder
}

function stopsReaders(handler: Handler): boolean {
  return isGuard(handler) && !traitsOf(handler).isForUploads
}

/** A guard on the whole of one mount also closes any other mount of the same folder, which may be a surprise. */
function closedTwin(
  guard: Declaration,
  mounts: Declaration[],
  guarding: Declaration[],
): string | undefined {
  if (mounts.length < 2 || !guard.origin.handlers.some(stopsReaders)) return undefined
  const covers = ({ origin, host, pattern }: Declaration, mount: Declaration) =>
    origin.kind === 'use'
      ? (host ?? mount.host) === mount.host &&
        `${mount.pattern}/`.startsWith(pattern.replace(/\/?$/, '/'))
      : origin === mount.origin
  for (const own of mounts.filter((mount) => covers(guard, mount))) {
    const twin = mounts.find(
      (other) =>
        other.host === own.host &&
        folderOf(other.origin) === folderOf(own.origin) &&
        !guarding.some((each) => covers(each, other)),
    )
    if (twin) {
      return `its guard also closes ${twin.pattern}, which serves the same folder. Guard that too, or use titanOnly if this is for uploads`
    }
  }
  return undefined
}

/** Whether it gives all below a path to a function of the program's own, which may call a `serveFiles`. */
function mayWrapFolder({ kind, pattern, handlers }: Layer | Route): boolean {
  const takesAll = kind === 'mount' || (kind === 'get' && pattern.wildcard !== undefined)
  return takesAll && unwrap(handlers).every((each) => traitsOf(each).description === undefined)
}

/** A guard in front of a wrapped `serveFiles` cannot be carried over to another mount of that folder. */
async function openTwin(
  zone: Declaration,
  wrappers: Declaration[],
  mounts: Declaration[],
  all: Declaration[],
): Promise<string | undefined> {
  const mayRefuse = ({ origin }: Declaration) =>
    origin.kind === 'use' && origin.handlers.some((each) => !roleOf(each) || stopsReaders(each))
  if (wrappers.length === 0 || !mayRefuse(zone)) return undefined
  const names = literalHead(zone.segments)
  const isOnHost = ({ host }: Declaration) => (host ?? zone.host) === (zone.host ?? host)
  for (const wrapper of wrappers.filter(isOnHost)) {
    const below = names.slice(wrapper.segments.length)
    if (below.length === 0 || !matchSegments(wrapper.segments, names)) continue
    for (const mount of mounts.filter(isOnHost)) {
      const twin = [...literalHead(mount.segments), ...below]
      const isGuarded = all.some(
        (other) =>
          mayRefuse(other) && other.segments.length > 0 && matchSegments(other.segments, twin),
      )
      const has = mount.origin.handlers.map(traitsOf).find((traits) => traits.has)?.has
      if (isGuarded || mount.origin.handlers.some(stopsReaders) || !(await has?.(below, {})))
        continue
      return (
        `it does not cover /${twin.join('/')}. If your function at ${wrapper.pattern} serves the same folder as ` +
        `${mount.pattern}, those pages are open there. Mount serveFiles itself, or guard that path too`
      )
    }
  }
  return undefined
}

/** Marks of other routers that are plain text here: a "+" alone, brackets that were not taken for an expression, a bare class and braces. */
const FOREIGN_MARKS = /^:\+$|^\(.*[\\+|[].*\)$|\(.*\|.*\)|\][+{]|\{$/

/** Released programs may have these, so they are not refused. */
function plainMarks({ pattern }: Layer | Route): string | undefined {
  if (!pattern.segments.some(({ literals }) => FOREIGN_MARKS.test(literals.join(':'))))
    return undefined
  return 'its marks count as plain text. A "+" must end the pattern, and a regular expression follows a name, as in "/:id(\\d+)"'
}

/** Other routers let such a group take several segments. */
function narrowGroup({ pattern }: Layer | Route): string | undefined {
  if (!/(?<!:\w+)\(\.\+\)/.test(pattern.source.replace(/\/\(\.\+\)$/, ''))) return undefined
  return '"(.+)" matches within one segment here. Only as the whole last segment does it take the rest of the path'
}

function idleGuard(origin: Layer | Route): string | undefined {
  const { kind, handlers } = origin
  const forUploads = handlers.find((handler) => traitsOf(handler).isForUploads)
  if (kind === 'get' && forUploads) {
    return `${nameOf(forUploads)} can never run, since it is for uploads and this route gets none`
  }
  const answerer = handlers.findIndex((handler) => traitsOf(handler).description !== undefined)
  const guard = handlers.find((handler, at) => at > answerer && mustComeFirst(handler))
  const page = handlers[answerer]
  return (
    page &&
    guard &&
    `${nameOf(guard)} can never run once ${nameOf(page)} has answered. Put it first`
  )
}

async function idleZone(zone: Declaration, answering: Declaration[], app: Mounted) {
  const near = answering.filter(
    (other) =>
      (other.host === zone.host || other.host === undefined || zone.host === undefined) &&
      mayOverlap(zone.segments, other.segments),
  )
  const bypass = zone.origin.kind === 'use' ? undefined : answeredFirst(zone, near, app)
  if (bypass) {
    return `its guard can never run once ${bypass.origin.kind} ${bypass.pattern} has answered. Add the guard with use`
  }
  if (zone.segments.length === 0) return undefined
  for (const other of near) if (await reaches(other, zone)) return undefined
  return 'this zone covers no page or route. It matches whole segments of a path, in the same letter case'
}

/** A route without a guard of its own that is tried before a route made only of guards. */
function answeredFirst(zone: Declaration, near: Declaration[], app: Mounted) {
  const router = zone.origin.kind === 'titan' ? 'uploads' : 'reads'
  return near.find(({ origin, host = zone.host, segments }) => {
    if (origin.kind === 'use' || origin.handlers.some(isGuard)) return false
    const path =
      fillSegments(segments.length > zone.segments.length ? segments : zone.segments) || '/'
    const request = { host: host?.replace('*', 'any') ?? '', path, router } as const
    const order = [...matchRoutes(frameOf(app), request)].map((match) => match.origin)
    return order.includes(origin) && order.indexOf(origin) < order.indexOf(zone.origin)
  })
}

/** Whether `other`, whose pattern agrees with the zone's as far as both go, has anything in it. */
async function reaches(other: Declaration, zone: Declaration): Promise<boolean> {
  const { origin, segments } = other
  // Middleware on a wider prefix is seldom what answers.
  if (origin.kind === 'use') return segments.length >= zone.segments.length
  if (segments.length >= zone.segments.length) return true
  if (origin.kind !== 'mount' && origin.pattern.wildcard === undefined) return false

  const has = unwrap(origin.handlers)
    .map(traitsOf)
    .find((traits) => traits.has)?.has
  const names = literalHead(zone.segments)
  const mountedAt = origin.kind === 'mount' ? segments : other.base
  const params = matchSegments(mountedAt, names)
  return !has || !params || has(names.slice(mountedAt.length).filter(Boolean), params)
}
