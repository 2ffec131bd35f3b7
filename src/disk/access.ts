// What the server's user must be able to reach. These ask for the real user, so root must have been given up.
import { accessSync, constants, existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { causeOf, statToServe } from './errors.ts'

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

export function checkServable(path: string): void {
  need(path, statToServe(path).isFile() ? R_OK : X_OK, `Cannot serve ${path}`)
}

export function isReadable(file: string): boolean {
  return may(file, R_OK)
}

export function isWritable(folder: string): boolean {
  return may(folder, W_OK | X_OK)
}

function may(path: string, mode: number): boolean {
  try {
    accessSync(path, mode)
    return true
  } catch {
    return false
  }
}
