import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin']
  return folders.map((folder) => join(folder, name)).find(existsSync)
}

/** For `test.runIf`. Under CI a missing program is a failure, not a skip. */
export function has(name) {
  if (findProgram(name)) return true
  if (process.env.CI) throw new Error(`${name} is not installed`)
  return false
}
