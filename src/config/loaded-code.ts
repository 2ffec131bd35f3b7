// What this process has loaded, so that it can be told whether the disk still holds the same.
import { createHash } from 'node:crypto'
import { readFileSync, realpathSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { isAbsolute, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isWithin } from '../disk/paths.ts'
import { bun } from '../runtime/bun.ts'
import { programFile } from '../runtime/launch.ts'
import { ownModule } from '../runtime/own-files.ts'

/** They stand for the installed packages, which are too many to read. */
const LOCK_FILES = ['package-lock.json', 'bun.lock', 'pnpm-lock.yaml', 'yarn.lock']
/** A larger file is known by its size and time, and not by its bytes. */
const MAX_READ_BYTES = 4 * 1024 * 1024

/** The version of each file, by its path. */
export type Code = Record<string, string>

/** The files of Propus and of the apps. */
export const loadedCode: Code = {}
let hasNewApp = false

export function noteApp(module: string, projectFolder: string): void {
  hasNewApp ||= !(module in loadedCode)
  note([module, ...LOCK_FILES.map((name) => join(projectFolder, name))])
}

/** To be called once the apps have been loaded, while their files are still as they were then. */
export function noteLoadedCode(): void {
  note([programFile])
  if (hasNewApp) note(loadedModules())
  hasNewApp = false
}

/** Names what the disk no longer holds as it was loaded, if anything. */
export function changeIn(loaded: Code): string | undefined {
  const [first, ...others] = Object.keys(loaded).filter((file) => loaded[file] !== versionOf(file))
  if (others.length === 0) return first && `${first} has changed`
  return `${first} and ${others.length} more ${others.length > 1 ? 'files' : 'file'} have changed`
}

function note(files: string[]): void {
  for (const file of files) loadedCode[file] ??= versionOf(file)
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

function loadedModules(): string[] {
  const load = createRequire(import.meta.url)
  const names = Object.keys(load.cache)
  // Only the debugger can list the ES modules that Node has loaded.
  if (!bun && process.features.inspector) {
    const session = new (load('node:inspector').Session)()
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }: { params: { url: string } }) => {
      if (params.url.startsWith('file:')) names.push(fileURLToPath(params.url))
    })
    session.post('Debugger.enable')
    session.disconnect()
  }
  const ownFolder = fileURLToPath(ownModule('.'))
  return names.filter(
    (name) => isAbsolute(name) && !name.includes('node_modules') && !isWithin(name, ownFolder),
  )
}
