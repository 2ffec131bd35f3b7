import { chownSync, existsSync, mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Settings } from '../config/settings.ts'
import { accountOf, actAs } from '../runtime/privileges.ts'
import { sparePairs } from '../server/spare-pairs.ts'

/** Begins to act as the config's `user`, if it has one. `giveUpRoot` must follow once the ports are open. */
export function becomeUser({ user, options: { dataDir } }: Settings): void {
  if (user === undefined) return
  const account = accountOf(user)
  if (process.geteuid?.() === 0 && !existsSync(dataDir)) {
    mkdirSync(dirname(dataDir), { recursive: true })
    mkdirSync(dataDir, { mode: 0o700 })
    chownSync(dataDir, account.uid, account.gid)
  }
  actAs(user, account)
  // A reload cannot read a key that only root may.
  const { onLoad } = sparePairs
  sparePairs.onLoad = (file, pair) => {
    sparePairs.available.set(file, pair)
    onLoad?.(file, pair)
  }
}
