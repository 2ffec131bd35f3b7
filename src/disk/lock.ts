import { type FileHandle, open, readFile, rm, stat } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorCode, ignoreAbsent } from './errors.ts'
import { Turns } from './turns.ts'

/** A lock not renewed for this long is taken to be forgotten, even if some process has its holder's id. */
const STALE_MS = 30_000
const RENEW_MS = 5000

const turns = new Turns()

/** Runs `work` while no other task or process on this machine holds the lock file at `path`. */
export function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  return turns.take(path, async () => {
    const file = await acquire(path)
    const renew = () => file.utimes(new Date(), new Date()).catch(() => {})
    const renewal = setInterval(renew, RENEW_MS).unref()
    try {
      await file.writeFile(String(process.pid))
      return await work()
    } finally {
      clearInterval(renewal)
      await file.close().finally(() => rm(path, { force: true }))
    }
  })
}

async function acquire(path: string): Promise<FileHandle> {
  for (;;) {
    try {
      return await open(path, 'wx')
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error
    }
    if (await isAbandoned(path).catch(ignoreAbsent)) await clear(path)
    else await sleep(10)
  }
}

/** Two may find a lock abandoned at once, and the slower must not remove the quicker's new one. */
function clear(path: string): Promise<void> {
  return withLock(`${path}.clearing`, async () => {
    if (await isAbandoned(path).catch(ignoreAbsent)) await rm(path, { force: true })
  })
}

async function isAbandoned(path: string): Promise<boolean> {
  const holder = Number(await readFile(path, 'utf8'))
  if (Date.now() - (await stat(path)).mtimeMs > STALE_MS) return true
  // An empty file is one that its holder has yet to sign.
  return holder > 0 && (holder === process.pid || !isRunning(holder))
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
