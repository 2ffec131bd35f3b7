import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

/** The data folder: the one given, or `propus` under the platform's data home. */
export function dataDirectory(given?: string): string {
  return given === undefined ? join(dataHome(), 'propus') : resolve(given)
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
