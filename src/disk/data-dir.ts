import { mkdirSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

/** The data folder: the one given, or `propus` under the platform's data home. */
export function dataDirectory(given?: string): string {
  return given === undefined ? join(dataHome(), 'propus') : resolve(given)
}

/** Each job's run and each `c.dataDir` asks for its folder, and only the first need touch the disk. */
const made = new Set<string>()

/** For an app's own files. A server with its own certificate and store may have had no need to make the folder. */
export function ensureDataDirectory(dataDir: string): string {
  try {
    if (!made.has(dataDir)) mkdirSync(dataDir, { recursive: true, mode: 0o700 })
    made.add(dataDir)
  } catch {
    // An app that writes nothing can do without it, and one that writes is told the cause.
  }
  return dataDir
}

const inUse: string[] = []

/** Makes it the data folder of what has no server at hand, such as `request`. Gives the function that undoes this. */
export function useDataDirectory(dataDir: string): () => void {
  inUse.push(dataDir)
  return () => void inUse.splice(inUse.lastIndexOf(dataDir), 1)
}

/** That of the server which this process started last, if it is still running. */
export function currentDataDirectory(): string {
  return dataDirectory(inUse.at(-1))
}

/** The file of the store that an app gets unless it is given another. */
export function defaultStorePath(dataDir: string): string {
  return join(dataDir, 'store.sqlite')
}

function dataHome(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env
  if (XDG_DATA_HOME) return resolve(XDG_DATA_HOME)
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support')
  if (process.platform === 'win32') return LOCALAPPDATA ?? join(homedir(), 'AppData', 'Local')
  return join(homedir(), '.local', 'share')
}
