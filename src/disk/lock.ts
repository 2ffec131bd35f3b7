import { readFile, rm, stat, utimes, writeFile } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorCode, ignoreAbsent } from './errors.ts'
import { KeyedMutex } from './mutex.ts'

/** A lock not renewed for this long is taken to be forgotten, even if some process has its holder's id. */
const STALE_MS = 30_000
const RENEW_MS = 5000
/** A lock is empty from when it is made until it is signed, and for good if its maker dies then. */
const UNSIGNED_MS = 1000

const mutex = new KeyedMutex()

/** Tells whether the lock is still held. A process that was paused for long may have lost it. */
export type IsHeld = () => Promise<boolean>

/** Runs `work` while no other task or process on this machine holds the lock file at `path`. */
export function withLock<T>(path: string, work: (isHeld: IsHeld) => Promise<T>): Promise<T> {
  return mutex.withLock(path, async () => {
    while (!(await claim(path))) {
      if (await isAbandoned(path).catch(ignoreAbsent)) await clear(path)
      else await sleep(10)
    }
    const renew = () => utimes(path, new Date(), new Date()).catch(() => {})
    const renewal = setInterval(renew, RENEW_MS).unref()
    try {
      return await work(() => isOurs(path))
    } finally {
      clearInterval(renewal)
      if (await isOurs(path)) await rm(path, { force: true })
    }
  })
}

async function claim(path: string): Promise<boolean> {
  try {
    await writeFile(path, String(process.pid), { flag: 'wx' })
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false
    throw error
  }
  // If signing was slow, another has taken it over.
  return isOurs(path)
}

async function isOurs(path: string): Promise<boolean> {
  return (await readFile(path, 'utf8').catch(ignoreAbsent)) === String(process.pid)
}

/** Two may find a lock abandoned at once, and the slower must not remove the quicker's new one. */
function clear(path: string): Promise<void> {
  return withLock(`${path}.clearing`, async () => {
    if (await isAbandoned(path).catch(ignoreAbsent)) await rm(path, { force: true })
  })
}

async function isAbandoned(path: string): Promise<boolean> {
  const holder = Number(await readFile(path, 'utf8'))
  const age = Date.now() - (await stat(path)).mtimeMs
  if (!holder) return age > UNSIGNED_MS
  return age > STALE_MS || holder === process.pid || !isRunning(holder)
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
