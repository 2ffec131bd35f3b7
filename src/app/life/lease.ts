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

/**
 * Runs `work`, unless some process has already taken the run that was due then, or is still at an
 * earlier one. Its signal fires if the right to run could not be kept.
 */
export async function runOnce(
  store: Store,
  key: string,
  due: number,
  work: (lost: AbortSignal) => Promise<void>,
): Promise<void> {
  const isFree = (claim: Claim | undefined) =>
    !claim || claim.due > due + MAX_AHEAD_MS || (claim.due < due && claim.until < Date.now())
  // A read first, since all but one of the processes need no write.
  if (!isFree(await store.get<Claim>(key))) return

  const holder = randomUUID()
  async function write(
    mayWrite: (claim: Claim | undefined) => boolean,
    until: number,
  ): Promise<boolean> {
    const change = (claim: Claim | undefined) =>
      mayWrite(claim) ? { due, holder, until } : (claim ?? null)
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
