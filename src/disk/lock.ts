import { readFile, rm, stat, writeFile } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorCode, ignoreAbsent } from './errors.ts'
import { Turns } from './turns.ts'

/** A lock this old is taken to be forgotten, even if some process has its holder's id. */
const STALE_MS = 30_000

const turns = new Turns()

/** Runs `work` while no other task or process on this machine holds the lock file at `path`. */
export function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  return turns.take(path, async () => {
    await acquire(path)
    return work().finally(() => rm(path, { force: true }))
  })
}

async function acquire(path: string): Promise<void> {
  for (;;) {
    try {
      return await writeFile(path, String(process.pid), { flag: 'wx' })
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error
    }
    if (await isAbandoned(path).catch(ignoreAbsent)) await rm(path, { force: true })
    else await sleep(10)
  }
}

async function isAbandoned(path: string): Promise<boolean> {
  const holder = Number(await readFile(path, 'utf8'))
  const age = Date.now() - (await stat(path)).mtimeMs
  // An empty file is one that its holder has only just made.
  if (!holder) return age > 1000
  return age > STALE_MS || holder === process.pid || !isRunning(holder)
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
