import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'

export const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

export function installIfStale(folder, flags = '') {
  const installedAt = changedAt(join(folder, 'node_modules/.package-lock.json'))
  if (installedAt + 1000 >= changedAt(join(folder, 'package-lock.json'))) return
  execSync(`npm ci --include=dev ${flags}`, { cwd: folder, stdio: ['ignore', 2, 2] })
}
