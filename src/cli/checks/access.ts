// What the server's user must be able to reach. These ask for the real user, so root must have been given up.
import { accessSync, constants, existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Config } from '../../config/schema.ts'
import { causeOf } from '../../disk/errors.ts'

const { R_OK, W_OK, X_OK } = constants

function need(path: string, mode: number, failure: string): void {
  try {
    accessSync(path, mode)
  } catch (error) {
    throw new Error(`${failure}: ${causeOf(error)}`)
  }
}

export function checkDataDir(folder: string): void {
  let nearest = folder
  while (!existsSync(nearest)) nearest = dirname(nearest)
  need(`${nearest}/`, W_OK | X_OK, `Cannot write to the data folder ${folder}`)
  const kept = join(folder, 'certificates')
  if (!existsSync(kept)) return
  need(kept, R_OK | W_OK | X_OK, `Cannot keep certificates in ${kept}`)
  for (const name of readdirSync(kept))
    need(join(kept, name), R_OK, `Cannot read ${join(kept, name)}`)
}

export function checkLog(file: string): void {
  need(existsSync(file) ? file : dirname(file), W_OK, `Cannot open the log ${file}`)
}

export function checkServedFolders({ host: hosts = [] }: Config): void {
  for (const { folder, cgi } of hosts.flatMap((host) => [host, ...(host.path ?? [])])) {
    const path = folder ?? cgi
    if (path) need(path, statSync(path).isFile() ? R_OK : X_OK, `Cannot serve ${path}`)
  }
}

/** It is in order for a start by root, and fatal for any other. */
export function noteRootOnly(files: string[], user: string): void {
  for (const file of new Set(files)) {
    try {
      accessSync(file, R_OK)
    } catch {
      console.error(
        `${user} cannot read ${file}. Only root can start this config, and the systemd unit does not run as root`,
      )
    }
  }
}
