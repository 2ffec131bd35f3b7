import { createHash } from 'node:crypto'
import { mkdir, readdir, rm, rmdir } from 'node:fs/promises'
import { basename, dirname, extname, join } from 'node:path'
import type { FileContent } from '../../content/content.ts'
import { createFile, removeAbandonedFiles } from '../../disk/durable-write.ts'
import { type IsHeld, withLock } from '../../disk/lock.ts'
import { ancestorsOf, realPathSoFar, statsAt } from '../../disk/paths.ts'
import { type Entry, entriesBelow } from '../../disk/usage.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import type { VersionStore } from './slot.ts'

/** A history that has a limit in bytes also has this one. */
const MAX_TRIMMED_VERSIONS = 1000
const VERSION_NAME = /^(\d{4}-\d\d-\d\dT)(\d\d)(\d\d)(\d\d\.\d{3}Z)/

/** Named after the served folder, with a hash of its path to tell two of one name apart. */
export function historyFolder(dataDir: string, root: string, name = basename(root)): string {
  const hash = createHash('sha256').update(root).digest('hex').slice(0, 8)
  return join(dataDir, 'history', `${name.slice(0, 64)}-${hash}`)
}

/** Earlier versions of pages: `a/b.gmi` is kept as `a/b.gmi/2026-01-31T120000.000Z.gmi`. */
export class History implements VersionStore {
  readonly #folder: string
  readonly #versions: number
  readonly #maxBytes: number | undefined

  constructor(folder: string, versions: number, maxBytes?: number) {
    this.#maxBytes = maxBytes
    this.#folder = folder
    this.#versions = versions
  }

  /** Changes take turns, or one of two at once could be overwritten without being kept. */
  async withLock<T>(change: (isHeld: IsHeld) => Promise<T>): Promise<T> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 })
    return withLock(join(this.#folder, '.lock'), change)
  }

  async keep(previous: FileContent, names: string[], change: () => Promise<void>): Promise<void> {
    const maxBytes = this.#maxBytes ?? Number.POSITIVE_INFINITY
    if (this.#versions === 0 || (statsAt(previous.realPath)?.size ?? 0) > maxBytes) return change()
    const folder = join(this.#folder, ...names)
    await mkdir(folder, { recursive: true })
    await removeAbandonedFiles(folder)
    const kept = (await readdir(folder, { withFileTypes: true }))
      .filter((entry) => entry.isFile() && VERSION_NAME.test(entry.name))
      .map((entry) => entry.name)
      .sort()
    // Later than the last, whatever the clock says, so that the order of names is the true one.
    const time = new Date(Math.max(Date.now(), timeOf(kept.at(-1)) + 1))
    const name = time.toISOString().replaceAll(':', '') + extname(previous.realPath).slice(0, 16)
    const copy = join(folder, name)
    const isOurCopy = await createFile(copy, upTo(maxBytes, previous.stream()))
    try {
      await change()
    } catch (error) {
      // Otherwise each failed try would push a real version out.
      if (isOurCopy) await rm(copy, { force: true })
      throw error
    }
    const surplus = kept.slice(0, Math.max(0, kept.length + 1 - this.#versions))
    for (const old of surplus) await rm(join(folder, old), { force: true })
    if (this.#maxBytes !== undefined) await this.#trim(this.#maxBytes)
  }

  /** Removes the oldest versions of any page, or uploads and deletions under ever new names could fill the disk. */
  async #trim(maxBytes: number): Promise<void> {
    const top = realPathSoFar(this.#folder)
    const versions: Entry[] = []
    for await (const entry of entriesBelow(top))
      if (!entry.isFolder && VERSION_NAME.test(entry.name)) versions.push(entry)
    let bytes = 0
    for (const [at, { path, size }] of versions
      .sort((a, b) => timeOf(b.name) - timeOf(a.name))
      .entries()) {
      bytes += size
      if (bytes <= maxBytes && at < MAX_TRIMMED_VERSIONS) continue
      await rm(path, { force: true })
      // A folder that is not empty stays.
      for (const above of ancestorsOf(dirname(path)))
        if (above.length > top.length) await rmdir(above).catch(() => {})
    }
  }
}

/** A user can put a file of any size in a page's place, after its size was asked for. */
async function* upTo(maxBytes: number, chunks: AsyncIterable<Uint8Array>) {
  let size = 0
  for await (const chunk of chunks) {
    size += chunk.length
    if (size > maxBytes) throw new GeminiError(40, 'The page changed during the upload. Try again')
    yield chunk
  }
}

function timeOf(name = ''): number {
  const [, day, hour, minute, rest] = VERSION_NAME.exec(name) ?? []
  return Date.parse(`${day}${hour}:${minute}:${rest}`) || 0
}
