import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { isWithin, realPathSoFar } from './paths.ts'

interface Registry {
  paths: Set<string>
  /** Keys given as contents have no path, so a file is known to be one by its bytes. */
  keys: Buffer[]
}

// One for the process, however many servers and copies of Propus it holds.
const holder = globalThis as Record<symbol, Registry | undefined>
const slot = Symbol.for('propus.privateFiles')
holder[slot] ??= { paths: new Set(), keys: [] }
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
  for (const kept of registry.paths) {
    if (isWithin(path, kept) && (kept === root || !isWithin(root, kept))) return true
  }
  return false
}

export function isPrivateKey(path: string, size: number): boolean {
  return registry.keys.some((key) => key.length === size && key.equals(readFileSync(path)))
}
