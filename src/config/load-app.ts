import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { messageOf } from '../protocol/printable.ts'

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
  const { createJiti } = await import('jiti')
  // With these, a lone app.ts runs in a folder where nothing is installed.
  const jiti = createJiti(import.meta.url, { alias: ownEntryPoints(), fsCache: false })
  let app: unknown
  try {
    app = await jiti.import(file, { default: true })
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

function ownEntryPoints(): Record<string, string> {
  const { exports } = createRequire(import.meta.url)('../../package.json')
  return Object.fromEntries(
    Object.entries<string>(exports).map(([name, target]) => [
      `propus${name.slice(1)}`,
      fileURLToPath(new URL(`../../${target}`, import.meta.url)),
    ]),
  )
}

/** The message, and the place in the user's own code that the stack would have shown. */
function summarize(error: unknown): string {
  const ownFolder = fileURLToPath(new URL('..', import.meta.url))
  const stack = error instanceof Error ? (error.stack ?? '') : ''
  const place = [...stack.matchAll(/^ +at .*?(?:file:\/\/)?(\/[^()]*:\d+):\d+\)?$/gm)]
    .map(([, found]) => found as string)
    .find(
      (found) => !found.startsWith(ownFolder) && !/node_modules|^\/(modules|process)/.test(found),
    )
  const message = messageOf(error).replace(/\nRequire stack:.*/s, '')
  return place ? `${message} (${place})` : message
}
