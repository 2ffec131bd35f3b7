// Whatever opens a key, a log, a store or a script marks it here, so that no served folder gives it away.
import { resolve } from 'node:path'
import { realPathSoFar } from './paths.ts'

const KEY_FILE = /\.(key|pem)(\.old|\.bak|~)?$/i
const MAX_KEY_FILE_BYTES = 64 * 1024

export interface FileMarks {
  /** These are never served, listed or written by an upload. */
  paths: Set<string>
  /** Anything in these may be run, so nothing is uploaded to them, and no source is served. */
  scripts: Set<string>
  /** For scripts that lie among pages, and are known by their names. */
  scriptTests?: Map<string, (path: string) => boolean>
  /** The process loads these, so no upload may change them. */
  unwritable: Set<string>
}

interface ProcessMarks extends FileMarks {
  /** Keys given as contents have no path, so a file is known to be one by its bytes. */
  keys: Buffer[]
}

export function noMarks(): FileMarks {
  return { paths: new Set(), scripts: new Set(), unwritable: new Set() }
}

// There is one for the process, however many servers and copies of Propus it holds.
const holder = globalThis as Record<symbol, ProcessMarks | undefined>
const slot = Symbol.for('propus.privateFiles')
holder[slot] ??= { ...noMarks(), keys: [] }

/** These last for as long as the process, since an old key or log is as secret as the one in use. */
export const processMarks = holder[slot]
let marks: FileMarks = processMarks

/** Marks are never taken back, so this number tells whether the process has gained any. */
export function processMarkCount(): number {
  const { paths, scripts, unwritable, keys } = processMarks
  return paths.size + scripts.size + unwritable.size + keys.length
}

/** Runs `work`, and gives `own` the marks that it makes before its first `await`. A config's marks then go with its app. */
export function collectMarks<T>(own: FileMarks, work: () => T): T {
  const outer = marks
  marks = own
  try {
    return work()
  } finally {
    marks = outer
  }
}

export function keepPrivate(path: string): void {
  marks.paths.add(resolve(path)).add(realPathSoFar(path))
}

export function keepKeyPrivate(contents: Buffer): void {
  if (!processMarks.keys.some((key) => key.equals(contents))) processMarks.keys.push(contents)
}

export function markScripts(path: string): void {
  marks.scripts.add(realPathSoFar(path))
}

/** Marks the files that would be run if they were executable. A later mark of the same `key` replaces this one. */
export function markScriptsBy(key: string, isScript: (path: string) => boolean): void {
  marks.scriptTests = new Map(marks.scriptTests).set(key, isScript)
}

/** A capsule that lies below such a folder may still take uploads. */
export function keepUnwritable(path: string): void {
  marks.unwritable.add(realPathSoFar(path))
}

/** Whether a file is the server's own key under any name, or anyone's key under a name that keys have. */
export function isPrivateKey(path: string, size: number, read: () => Buffer): boolean {
  const isLikely = size < MAX_KEY_FILE_BYTES && KEY_FILE.test(path)
  const alike = processMarks.keys.filter((key) => key.length === size)
  if (!isLikely && alike.length === 0) return false
  const bytes = read()
  return (isLikely && bytes.includes('PRIVATE KEY-----')) || alike.some((key) => bytes.equals(key))
}
