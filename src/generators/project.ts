import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { parseToml, parseYaml } from '../content/data-formats.ts'
import { DEFAULT_INDEX } from '../content/extensions.ts'
import { causeOf, ignoreAbsent } from '../disk/errors.ts'
import { extensionOf } from '../disk/media-types.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { isWithin, realPathSoFar, statsAt } from '../disk/paths.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { versionOf } from '../disk/version.ts'
import { messageOf } from '../protocol/printable.ts'
import { isTimeZone } from '../protocol/timestamps.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import type { Observations } from './observations.ts'
import { type Table, tableOf, textOf } from './values.ts'

export const MAX_DATA_BYTES = 64 * 1024
const MAX_FILES_READ = 500

/** Names the file of a config that cannot be read. */
export class ConfigError extends Error {
  readonly path: string
  readonly line: number | undefined

  constructor(path: string, cause: string, line?: number) {
    super(cause)
    this.line = line
    this.path = path
  }
}

/** The folder of a whole site, as far as a tool's config needs to be read from it. */
export class Project {
  /** A real path on the disk. */
  readonly root: string
  /** The folder in it that is served, which is empty for the whole. */
  readonly served: string
  /** What could be read only in part, for the site's author. */
  readonly notes: { path: string; message: string }[] = []
  readonly #observations: Observations
  readonly #present = new Map<string, boolean>()
  #filesRead = 0

  constructor(root: string, served: string, observations: Observations) {
    this.root = root
    this.served = served
    this.#observations = observations
  }

  has(path: string): boolean {
    const isThere =
      this.#present.get(path) ?? this.#observations.exists(this.root, path, this.served === '')
    this.#present.set(path, isThere)
    return isThere
  }

  /** Whether it has a front page of its own, as a capsule has, and as the root of most tools' sites has not. */
  get hasFrontPage(): boolean {
    return this.first(...DEFAULT_INDEX) !== undefined
  }

  /** The first of these that exists. */
  first(...paths: string[]): string | undefined {
    return paths.find((path) => this.has(path))
  }

  /** The names in a folder, in order. */
  namesIn(folder: string): string[] {
    const path = join(this.root, folder)
    const list = () => {
      try {
        return readdirSync(path).sort().join('/')
      } catch (error) {
        return ignoreAbsent(error)
      }
    }
    return this.has(folder) ? (this.#observations.ask(list)?.split('/').filter(Boolean) ?? []) : []
  }

  /** Whether a file can be read and has a match. It is for telling tools apart. */
  mentions(path: string, pattern: RegExp): boolean {
    try {
      return pattern.test(this.text(path) ?? '')
    } catch {
      return false
    }
  }

  /** Gives nothing if there is no such file, and throws if there is one that cannot be read. */
  text(path: string | undefined): string | undefined {
    if (path === undefined || !this.has(path)) return undefined
    if (++this.#filesRead > MAX_FILES_READ)
      throw new ConfigError(path, `the config has more than ${MAX_FILES_READ} files`)
    const diskPath = join(this.root, path)
    let hasFailed = false
    const versionNow = () => {
      const stats = statsAt(realPathSoFar(diskPath))
      // A fault may pass with no change to the file, as a lack of descriptors does.
      return stats && !hasFailed ? versionOf(diskPath, stats) : Number.NaN
    }
    // A fault is an answer too, and no config starts with a NUL.
    const read = () => {
      try {
        return this.#read(diskPath)
      } catch (error) {
        hasFailed = true
        return `\0${causeOf(error)}`
      }
    }
    const text = this.#observations.ask(read, versionNow)
    if (text.startsWith('\0')) throw new ConfigError(path, text.slice(1))
    return text
  }

  /** A file of TOML, YAML or JSON, which is empty if there is none. */
  data(path: string | undefined): Promise<Table> {
    return this.parsed(path, async (text) => tableOf(await parseData(path ?? '', text)))
  }

  /** What `parse` makes of a file, or of no text if there is none. A fault then names the file. */
  async parsed<T>(path: string | undefined, parse: (text: string) => Promise<T>): Promise<T> {
    const text = this.text(path) ?? ''
    await sharedSlice()
    return parse(text).catch((error) => {
      // TOML's errors have a line, and YAML's a place in the text.
      const line = error.line ?? (error.pos && text.slice(0, error.pos[0]).split('\n').length)
      throw new ConfigError(path ?? '', messageOf(error).split('\n')[0] as string, line)
    })
  }

  /** The zone that a config names. One that is unknown counts as UTC, as it does for the C library. */
  timeZone(value: unknown): string | undefined {
    const name = textOf(value)
    if (name === undefined || isTimeZone(name)) return name
    this.note('', `the time zone "${name}" is unknown, so times are taken to be in UTC`)
    return undefined
  }

  note(path: string, message: string): void {
    this.notes.push({ path, message })
  }

  #read(diskPath: string): string {
    // The site may be a user's, so a symlink must not be a way to read another file.
    const realPath = realPathSoFar(diskPath)
    if (realPath !== diskPath && !isWithin(realPath, join(this.root, this.served)))
      throw new Error('it is a symlink that leads out of the served folder')
    const { bytes, stats } = readStartOf(openServedFile(realPath), MAX_DATA_BYTES)
    if (stats.size > MAX_DATA_BYTES)
      throw new RangeError(`it is over the limit of ${MAX_DATA_BYTES} bytes`)
    return decodeText(bytes).replace(/\r\n?/g, '\n')
  }
}

export async function parseData(path: string, text: string): Promise<unknown> {
  if (text.trim() === '') return {}
  if (extensionOf(path) === 'json') return JSON.parse(text)
  if (extensionOf(path) === 'toml') return parseToml(text)
  // Only the first of several documents counts, as where a config is fenced like front matter.
  const start = Math.max(0, text.search(/^(?!---|#|%)\S/m))
  const end = text.slice(start).search(/^---\s*$/m)
  const value = await parseYaml(end === -1 ? text : text.slice(0, start + end))
  if (typeof value === 'string' && value !== '') throw new SyntaxError('it has no names and values')
  // This throws for a value that holds itself, by way of an anchor.
  return JSON.parse(JSON.stringify(value))
}
