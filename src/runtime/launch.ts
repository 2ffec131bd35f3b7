import { existsSync, realpathSync } from 'node:fs'
import { delimiter, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isExecutable, ownModule } from './own-files.ts'

const currentFolder = cwdOrRoot()

/** How this process was started, before any app could change that. */
export const launch = {
  /** A symlink on the way to any of these may lead elsewhere after an upgrade, so none is resolved. */
  command: asItWasNamed(process.execPath, placesOf(process.argv0)),
  folder: asItWasNamed(currentFolder, [process.env.PWD ?? '']),
  args: isExecutable ? process.argv.slice(2) : [...process.execArgv, ...process.argv.slice(1)],
  env: { ...process.env },
}

/** The file that changes when another Propus is installed. */
export const programFile = isExecutable ? launch.command : fileURLToPath(ownModule('cli/main.js'))

/** Names the current folder if its name has come to lead elsewhere, as after a deploy. */
export function folderChange(): string | undefined {
  const hasMoved = existsSync(launch.folder) && realpathSync(launch.folder) !== currentFolder
  return hasMoved ? `${launch.folder} leads to another folder` : undefined
}

/** Where a shell looks for a command. */
function placesOf(command: string): string[] {
  const folders = command.includes(sep) ? ['.'] : (process.env.PATH ?? '').split(delimiter)
  return folders.map((folder) => resolve(currentFolder, folder, command))
}

function asItWasNamed(realPath: string, names: string[]): string {
  return names.find((name) => existsSync(name) && realpathSync(name) === realPath) ?? realPath
}

/** A command may be run from a folder that has been removed. */
function cwdOrRoot(): string {
  try {
    return process.cwd()
  } catch {
    return sep
  }
}
