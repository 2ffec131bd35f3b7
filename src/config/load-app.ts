import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { messageOf } from '../protocol/printable.ts'
import { notingCode } from '../runtime/loaded-code.ts'
import { ownModule } from '../runtime/own-files.ts'
import { importDefault } from './import-module.ts'

export function isModulePath(path: string): boolean {
  return /\.[cm]?[jt]s$/.test(path)
}

/** Imports a JavaScript or TypeScript module, and gives its default export. */
export async function loadApp(path: string): Promise<AnyApp> {
  const file = resolve(path)
  if (!existsSync(file)) throw new Error(`Cannot load ${path}: no such file`)
  if (!isModulePath(file)) throw new Error(`${path} is not a JavaScript or TypeScript module`)

  keepUnwritable(dirname(file))
  keepUnwritable(projectFolder(file))
  let app: unknown
  try {
    app = await notingCode(file, projectFolder(file), () => importDefault(file))
  } catch (error) {
    throw new Error(`Cannot load ${path}: ${summarize(error)}`, { cause: error })
  }
  if (isApp(app)) return app as AnyApp
  throw new Error(`${path} must have an App as its default export, as in "export default app"`)
}

export function projectFolder(module: string): string {
  for (let folder = dirname(module); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'package.json'))) return folder
  }
  return dirname(module)
}

/** The message, and the place in the user's own code that the stack would have shown. */
function summarize(error: unknown): string {
  const ownFolder = fileURLToPath(ownModule('.'))
  const stack = error instanceof Error ? (error.stack ?? '') : ''
  const place = [...stack.matchAll(/^ +at .*?(?:file:\/\/)?(\/[^()]*:\d+):\d+\)?$/gm)]
    .map(([, found]) => found as string)
    .find(
      (found) => !found.startsWith(ownFolder) && !/node_modules|^\/(modules|process)/.test(found),
    )
  const message = messageOf(error).replace(/\nRequire stack:.*/s, '')
  return place ? `${message} (${place})` : message
}
