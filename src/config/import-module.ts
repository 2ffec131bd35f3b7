// A module is given the Propus that is running, so a lone app.ts works where nothing is installed.

import { createRequire } from 'node:module'
import { posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type BunApi, bun } from '../runtime/bun.ts'
import { ownModule } from '../runtime/own-files.ts'

const entryPoints: Record<string, string> = Object.fromEntries(
  Object.entries<string>(createRequire(import.meta.url)('../../package.json').exports)
    .filter(([, target]) => !target.endsWith('.d.ts'))
    .map(([name, target]) => [
      `propus${name.slice(1)}`,
      fileURLToPath(ownModule(posix.relative('dist', target))),
    ]),
)

/** The default export of a JavaScript or TypeScript module. */
export async function importDefault(file: string): Promise<unknown> {
  if (!bun) {
    const { createJiti } = await import('jiti')
    return createJiti(import.meta.url, { alias: entryPoints, fsCache: false }).import(file, {
      default: true,
    })
  }
  providePropus(bun)
  const module = await import(file).catch((error) => {
    throw withPlace(error)
  })
  return module.default ?? module
}

/** Bun's errors of syntax have no stack, and their messages no place. */
function withPlace(error: { errors?: unknown[] }): unknown {
  const { message, position } = Object(error?.errors?.[0] ?? error)
  if (!position?.file) return error
  return new SyntaxError(`${message} at ${position.file}:${position.line}`, { cause: error })
}

let isProvided = false

/** Left to itself, Bun fetches a missing package from the registry, where this name is someone else's. */
function providePropus(runtime: BunApi): void {
  if (isProvided) return
  isProvided = true
  runtime.plugin({
    name: 'propus',
    setup(loader) {
      loader.onResolve({ filter: /^propus(\/|@|$)/ }, ({ path: name }) => {
        const path = entryPoints[name]
        if (path) return { path }
        throw new Error(`Propus has no "${name}". It has: ${Object.keys(entryPoints).join(', ')}`)
      })
    },
  })
}
