import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { isWithin, realPathSoFar } from './paths.ts'

interface Registry {
  paths: Set<string>
  /** Keys given as contents have no path, so a file is known to be one by its bytes. */
  keys: Buffer[]
  scripts: Set<string>
  code: Set<string>
}

// One for the process, however many servers and copies of Propus it holds.
const holder = globalThis as Record<symbol, Registry | undefined>
const slot = Symbol.for('propus.privateFiles')
holder[slot] ??= { paths: new Set(), keys: [], scripts: new Set(), code: new Set() }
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

/** Marks a folder of code that this process loads. A capsule in a folder below may take uploads. */
export function markCode(folder: string): void {
  registry.code.add(realPathSoFar(folder))
}

/** Where scripts lie among the pages, only those that can run are hidden. */
export function isScriptSource(path: string, root: string, isExecutable: boolean): boolean {
  for (const folder of registry.scripts) {
    if (isWithin(path, folder) && (isExecutable || !isWithin(root, folder))) return true
  }
  return false
}

export function couldBeRun(path: string, root: string): boolean {
  return isScriptSource(path, root, true) || covers(registry.code, path, root)
}

function covers(folders: Set<string>, path: string, root: string): boolean {
  for (const folder of folders) {
    if (isWithin(path, folder) && (folder === root || !isWithin(root, folder))) return true
  }
  return false
}

export function isPrivateKey(path: string, size: number): boolean {
  return registry.keys.some((key) => key.length === size && key.equals(readFileSync(path)))
}
