// What this process has loaded, so that it can be told whether the disk still holds the same.
import { createHash } from 'node:crypto'
import { readFileSync, realpathSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, isAbsolute, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isWithin } from '../disk/paths.ts'
import { programFile } from './launch.ts'
import { ownModule } from './own-files.ts'

/** They stand for the installed packages, which are too many to read. */
const LOCK_FILES = ['package-lock.json', 'bun.lock', 'pnpm-lock.yaml', 'yarn.lock']
/** A larger file is known by its size and time, and not by its bytes. */
const MAX_READ_BYTES = 4 * 1024 * 1024
const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"`](\.\.?\/[^'"`\n]*)['"`]/g
const ENDINGS = ['', '.ts', '.js', '.mjs', '/index.ts', '/index.js']

/** The version of each file, by its path. */
export type Code = Record<string, string>

/** A module is loaded only once, so its first version is the one that runs. */
const versions = new Map<string, string>()
const filesByApp = new Map<string, Set<string>>()
/** The files of the app that is being loaded. */
let loading: Set<string> | undefined

/** Runs `load`, and notes the files that the app in `module` is made of. */
export async function notingCode<T>(module: string, project: string, load: () => Promise<T>) {
  if (filesByApp.has(module)) return load()
  const { cache } = createRequire(import.meta.url)
  const before = new Set(Object.keys(cache))
  const files = new Set([module])
  loading = files
  const app = await load().finally(() => {
    loading = undefined
  })
  for (const name of Object.keys(cache)) if (!before.has(name) && isAppFile(name)) files.add(name)
  // The cache lacks Node's own ES modules, and those that are imported only when they are needed.
  for (const file of files) for (const imported of importsOf(file)) files.add(imported)
  for (const name of LOCK_FILES) files.add(join(project, name))
  for (const file of files) loadedVersionOf(file)
  filesByApp.set(module, files)
  return app
}

/** For a file that an app reads once as it is loaded, as it does a template. */
export function noteCodeFile(file: string): void {
  loading?.add(resolve(file))
}

/** The files of Propus and of these apps, as they were loaded. */
export function loadedCode(apps: string[]): Code {
  const files = [programFile, ...apps.flatMap((app) => [...(filesByApp.get(app) ?? [])])]
  return Object.fromEntries(files.map((file) => [file, loadedVersionOf(file)]))
}

/** Names what the disk no longer holds as it was loaded, if anything. */
export function changeIn(loaded: Code): string | undefined {
  const [first, ...others] = Object.keys(loaded).filter((file) => loaded[file] !== versionOf(file))
  if (others.length === 0) return first && `${first} has changed`
  return `${first} and ${others.length} more ${others.length > 1 ? 'files' : 'file'} have changed`
}

function loadedVersionOf(file: string): string {
  const version = versions.get(file) ?? versionOf(file)
  versions.set(file, version)
  return version
}

/** The real path counts too, since a deploy may swap a symlink to a whole new folder. */
function versionOf(file: string): string {
  try {
    const { size, mtimeMs } = statSync(file)
    // A new build of Propus itself may leave its first file as it was.
    const isByTime = size > MAX_READ_BYTES || file === programFile
    const state = isByTime ? mtimeMs : createHash('sha256').update(readFileSync(file)).digest('hex')
    return `${realpathSync(file)} ${size} ${state}`
  } catch {
    return 'absent'
  }
}

function isAppFile(path: string): boolean {
  const ownFolder = fileURLToPath(ownModule('.'))
  return isAbsolute(path) && !path.includes('node_modules') && !isWithin(path, ownFolder)
}

function importsOf(file: string): string[] {
  if (!/\.[cm]?[jt]sx?$/.test(file) || !isFile(file)) return []
  const folder = dirname(realpathSync(file))
  return [...readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)].flatMap(([, name = '']) => {
    const path = resolve(folder, name)
    const choices = [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, 'ts')]
    return choices.find((choice) => isAppFile(choice) && isFile(choice)) ?? []
  })
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}
