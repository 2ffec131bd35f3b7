import { resolve } from 'node:path'
import { ancestorsOf, isWithin, realPathSoFar } from './paths.ts'

const KEY_FILE = /\.(key|pem)(\.old|\.bak|~)?$/i
const MAX_KEY_FILE_BYTES = 64 * 1024

interface Registry {
  paths: Set<string>
  /** Keys given as contents have no path, so a file is known to be one by its bytes. */
  keys: Buffer[]
  scripts: Set<string>
  /** For scripts that lie among pages, and are known by their names. */
  scriptTests?: Map<string, (path: string) => boolean>
  unwritable: Set<string>
}

// One for the process, however many servers and copies of Propus it holds.
const holder = globalThis as Record<symbol, Registry | undefined>
const slot = Symbol.for('propus.privateFiles')
holder[slot] ??= { paths: new Set(), keys: [], scripts: new Set(), unwritable: new Set() }
const registry = holder[slot]

/** Keeps a file or folder from ever being served, listed or written by an upload. */
export function keepPrivate(path: string): void {
  registry.paths.add(resolve(path)).add(realPathSoFar(path))
}

export function keepKeyPrivate(contents: Buffer): void {
  if (!registry.keys.some((key) => key.equals(contents))) registry.keys.push(contents)
}

/** A capsule may itself lie in a private folder, as when the data folder is its parent. */
export function isPrivatePath(path: string, root: string): boolean {
  return covers(registry.paths, path, root)
}

/** Marks a folder where anything may be run. Nothing is uploaded to it, and no source is served. */
export function markScripts(path: string): void {
  registry.scripts.add(realPathSoFar(path))
}

/** Marks the files that would be run if they were executable. A later mark of the same `key` replaces this one. */
export function markScriptsBy(key: string, isScript: (path: string) => boolean): void {
  registry.scriptTests = new Map(registry.scriptTests).set(key, isScript)
}

/** Keeps uploads from what this process loads, such as code. A capsule below it may take them. */
export function keepUnwritable(path: string): void {
  registry.unwritable.add(realPathSoFar(path))
}

/** Takes back the marks that `work` made if it fails, as when a reload is refused. */
export async function undoingMarksOnFailure<T>(work: () => Promise<T>): Promise<T> {
  const { scripts, scriptTests, unwritable } = registry
  const before = { scripts: new Set(scripts), scriptTests, unwritable: new Set(unwritable) }
  return work().catch((error) => {
    Object.assign(registry, before)
    throw error
  })
}

/** Where scripts lie among the pages, only those that can run are hidden. */
export function isScriptSource(path: string, root: string, isExecutable: boolean): boolean {
  for (const folder of registry.scripts) {
    if (isWithin(path, folder) && (isExecutable || !isWithin(root, folder))) return true
  }
  return isExecutable && [...(registry.scriptTests?.values() ?? [])].some((test) => test(path))
}

export function isUnwritable(path: string, root: string): boolean {
  return isScriptSource(path, root, true) || covers(registry.unwritable, path, root)
}

function covers(folders: Set<string>, path: string, root: string): boolean {
  for (const above of ancestorsOf(path)) {
    if (folders.has(above) && (above === root || !isWithin(root, above))) return true
  }
  return false
}

/** The server's own key under any name, or anyone's under a name that keys have. */
export function isPrivateKey(path: string, size: number, read: () => Buffer): boolean {
  const isLikely = size < MAX_KEY_FILE_BYTES && KEY_FILE.test(path)
  const alike = registry.keys.filter((key) => key.length === size)
  if (!isLikely && alike.length === 0) return false
  const bytes = read()
  return (isLikely && bytes.includes('PRIVATE KEY-----')) || alike.some((key) => bytes.equals(key))
}
