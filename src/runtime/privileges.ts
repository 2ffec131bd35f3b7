// For a server that root starts. It acts as its user from the first, and is root only to read a key or open a port.
import { execFileSync } from 'node:child_process'

export interface Account {
  uid: number
  gid: number
  home: string
}

/** Set while root can still be had back. */
let acting: Account | undefined
const waitingForUser: (() => void)[] = []

export function accountOf(user: string): Account {
  // macOS has no getent. Its own entries have three more fields in the middle.
  const entry = ask('getent', 'passwd', user) ?? ask('id', '-P', user)
  const [, , uid, gid, ...rest] = entry?.split(':') ?? []
  const home = rest.at(-2)
  if (home === undefined) throw new Error(`Cannot run as ${user}: there is no such user`)
  return { uid: Number(uid), gid: Number(gid), home }
}

/** Does nothing in a process that is this user's already. */
export function actAs(user: string, account: Account): void {
  if (process.geteuid?.() === account.uid) return
  if (process.geteuid?.() !== 0)
    throw new Error(`Cannot run as ${user}: only root can change its user`)
  process.setgroups?.(ask('id', '-G', user)?.split(' ').map(Number) ?? [account.gid])
  process.setgid?.(account.gid)
  process.seteuid?.(account.uid)
  acting = account
  Object.assign(process.env, { HOME: account.home, USER: user, LOGNAME: user })
}

/** Runs `work`, and if that fails while root can be had, runs it again as root. It must wait for no I/O, or requests could run meanwhile. */
export async function orAsRoot<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (!acting) throw error
  }
  process.seteuid?.(0)
  try {
    return await work()
  } finally {
    process.seteuid?.(acting.uid)
  }
}

/** For good. */
export function giveUpRoot(): void {
  if (!acting) return
  process.seteuid?.(0)
  process.setuid?.(acting.uid)
  acting = undefined
  for (const work of waitingForUser.splice(0)) work()
}

/** Runs `work` once the process can no longer be root for a moment, which mostly is at once. */
export function afterGivingUpRoot(work: () => void): void {
  if (acting) waitingForUser.push(work)
  else work()
}

/** The runtime cannot look a user up, and these also know users who are not in /etc/passwd. */
function ask(program: string, flag: string, user: string): string | undefined {
  try {
    return execFileSync(program, [flag, '--', user], {
      encoding: 'utf8',
      stdio: 'pipe',
      env: { PATH: '/usr/bin:/bin' },
    }).trim()
  } catch {
    return undefined
  }
}
