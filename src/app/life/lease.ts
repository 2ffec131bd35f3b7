import { randomUUID } from 'node:crypto'
import type { Store } from '../../store/store.ts'

/** A process that has died holds its job up for this long. */
const LEASE_MS = 15_000
const RENEW_EVERY_MS = 3000
/** Long enough for a machine whose clock is behind to find that the run has been made. */
const REMEMBERED_MS = 24 * 60 * 60 * 1000
/** A time further ahead than this was written by a clock that was wrong. */
const MAX_AHEAD_MS = 60 * 60 * 1000

interface Claim {
  /** The time that the last run was due at. */
  due: number
  holder: string
  /** When its holder counts as dead. It is 0 once the run has ended. */
  until: number
}

/** A time that a job is due at, and the latest time that this process has found it due at. */
export interface Occasion {
  due: number
  latest?: number
}

/**
 * Runs `work`, unless some process is still at a run, or has already taken the
 * one for this occasion. A run with no occasion is an extra one. The signal fires if the right to run could not be kept.
 */
export async function runOnce(
  store: Store,
  key: string,
  occasion: Occasion | undefined,
  work: (lost: AbortSignal) => Promise<void>,
): Promise<void> {
  function isFree(claim: Claim | undefined): boolean {
    const now = Date.now()
    if (!claim || claim.until > now + MAX_AHEAD_MS) return true
    if (claim.until >= now) return false
    if (!occasion) return true
    const { due, latest = due } = occasion
    // A time that this process has already come to lies ahead only if its clock has been set back.
    const wasSetBack = claim.due > now + MAX_AHEAD_MS || (claim.due > now && claim.due <= latest)
    return claim.due < due || wasSetBack
  }
  // A read first, since all but one of the processes need no write.
  if (!isFree(await store.get<Claim>(key))) return

  const holder = randomUUID()
  async function write(
    mayWrite: (claim: Claim | undefined) => boolean,
    until: number,
  ): Promise<boolean> {
    const change = (claim: Claim | undefined) =>
      mayWrite(claim) ? { due: occasion?.due ?? claim?.due ?? 0, holder, until } : (claim ?? null)
    return (await store.update(key, change, { ttl: REMEMBERED_MS }))?.holder === holder
  }
  if (!(await write(isFree, Date.now() + LEASE_MS))) return

  const isOwn = (claim: Claim | undefined) => !claim || (claim.holder === holder && claim.until > 0)
  const lost = new AbortController()
  const expiry = setTimeout(() => lost.abort(), LEASE_MS - RENEW_EVERY_MS).unref()
  const renewal = setInterval(() => {
    write(isOwn, Date.now() + LEASE_MS).then(
      (isKept) => (isKept ? expiry.refresh() : lost.abort()),
      () => {},
    )
  }, RENEW_EVERY_MS).unref()
  try {
    await work(lost.signal)
  } finally {
    clearInterval(renewal)
    clearTimeout(expiry)
    await write(isOwn, 0)
  }
}
