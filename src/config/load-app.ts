import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { messageWithPlace } from '../runtime/error-place.ts'
import { notingCode } from '../runtime/loaded-code.ts'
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
    throw new Error(`Cannot load ${path}: ${messageWithPlace(error)}`, { cause: error })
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
