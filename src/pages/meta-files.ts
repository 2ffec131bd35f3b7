import { lstatSync, realpathSync } from 'node:fs'
import { basename, join } from 'node:path'
import { LRUCache } from 'lru-cache'
import { Reply } from '../app/replies/reply.ts'
import { causeOf, ignoreAbsent } from '../disk/errors.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { isWithin } from '../disk/paths.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { versionOf } from '../disk/version.ts'
import type { Folder } from './folder.ts'
import { MetaRules } from './meta-rules.ts'
import type { Address } from './names.ts'

export const META_FILE = '.meta'
const MAX_FILE_BYTES = 256 * 1024
const UNREADABLE = new Reply(40, 'A rule about this page cannot be read')

/** What is said in a page's place. */
export interface MetaStatus {
  reply: Reply
  /** The name of the page that it was said of, as a normal path. */
  path: string
  /** For the log, when the page is withheld because a rule cannot be read. */
  fault?: string | undefined
}

export interface MetaVerdict {
  status?: MetaStatus
  /** A media type, or parameters for the file's usual one. */
  label?: string
  /** For the log: a media type that cannot be read, and is ignored. */
  slip?: string
}

/** By each file's path and version. */
const parsed = new LRUCache<string, Promise<MetaRules>>({ maxSize: 8 * MAX_FILE_BYTES })

/** Agate's `.meta` files, each looked for once in a request. */
export class MetaFiles {
  readonly #byFolder = new Map<string, Promise<MetaRules | undefined>>()

  /** The file's own folder is asked first, and the root last, as with Agate's `--central-conf`. */
  async about({ mount, names, spellings }: Address, isFolder: boolean): Promise<MetaVerdict> {
    if (!mount.site.options.readsMetaFiles) return {}
    // A folder's own page also has the folder's name, in the folder above.
    const isIndex = !isFolder && spellings.some((path) => path.endsWith('/'))
    const depths = [names.length - 1, names.length - (isIndex ? 2 : 1), 0]
    for (const depth of new Set(depths.filter((each) => each >= 0))) {
      const parents = names.slice(0, depth)
      const base = `${[mount.path, ...parents].join('/')}/`
      const file = [...parents, META_FILE].join('/')
      const withheld = (why: string) => ({
        status: { reply: UNREADABLE, path: base, fault: `${why}, so this page is withheld` },
      })
      let rules: MetaRules | undefined
      try {
        rules = await this.#rulesIn(mount.folder, parents)
      } catch (error) {
        return withheld(`${file} cannot be read: ${causeOf(error)}`)
      }

      const byName = new Map(
        spellings.map((path) => [path.slice(base.length).replace(/\/$/, ''), path]),
      )
      const found = rules?.lastAbout(isFolder ? [] : names.slice(depth), [...byName.keys()])
      if (!found) continue
      const { value, fault, line, withholds } = found.rule
      if (value instanceof Reply)
        return { status: { reply: value, path: byName.get(found.name) ?? base } }
      if (withholds) return withheld(`${file}:${line}: ${fault}`)
      return fault
        ? { slip: `${file}:${line}: ${fault}, so that line is ignored` }
        : { label: value }
    }
    return {}
  }

  #rulesIn(folder: Folder, parents: string[]): Promise<MetaRules | undefined> {
    const key = `${folder.root}/${parents.join('/')}`
    const find = async () => {
      const parent = parents.length === 0 ? folder.root : (await folder.find(parents))?.realPath
      return parent === undefined ? undefined : readMetaFile(folder, parent)
    }
    const rules = this.#byFolder.get(key) ?? find()
    this.#byFolder.set(key, rules)
    return rules
  }
}

/** Gives nothing if the folder has none, and throws if it has one that cannot be read. */
export async function readMetaFile(folder: Folder, parent: string): Promise<MetaRules | undefined> {
  let path = join(parent, META_FILE)
  let stats = lstatIfPresent(path)
  if (!stats) return undefined
  if (stats.isSymbolicLink()) {
    // It may be a user's, so it must not be a way to read another file.
    path = realpathSync.native(path)
    const isRules =
      basename(path) === META_FILE && (isWithin(path, folder.root) || folder.allowsOutside)
    if (!isRules && !folder.inspect(path))
      throw new Error('it is a symlink to what may not be served')
    stats = lstatSync(path)
  }
  if (!stats.isFile()) throw new Error('it is not a file')
  if (stats.size > MAX_FILE_BYTES)
    throw new Error(`it is over the limit of ${MAX_FILE_BYTES} bytes`)

  const version = versionOf(path, stats)
  const rules = parsed.get(version) ?? parse(path)
  parsed.set(version, rules, { size: stats.size + 256 })
  return rules.catch((error) => {
    // A failure of the disk may pass, but a file that is over a limit stays so.
    if (!(error instanceof RangeError)) parsed.delete(version)
    throw error
  })
}

function lstatIfPresent(path: string) {
  try {
    return lstatSync(path, { throwIfNoEntry: false })
  } catch (error) {
    return ignoreAbsent(error)
  }
}

async function parse(path: string): Promise<MetaRules> {
  return new MetaRules(decodeText(readStartOf(openServedFile(path), MAX_FILE_BYTES).bytes))
}
