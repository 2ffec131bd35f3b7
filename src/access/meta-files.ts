import { basename, join } from 'node:path'
import { LRUCache } from 'lru-cache'
import { Reply } from '../app/replies/reply.ts'
import { FileContent } from '../content/content.ts'
import { causeOf } from '../disk/errors.ts'
import { isWithin, statsAt } from '../disk/paths.ts'
import { resolvePath } from '../disk/real-path.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { Folder } from '../site/folder.ts'
import { META_FILE } from '../site/listing.ts'
import type { SiteIndex } from '../site/site-index.ts'
import type { Address } from './addresses.ts'
import { MetaRules } from './meta-rules.ts'
import type { Mount } from './mounts.ts'
import type { PageRequest } from './page-request.ts'

const MAX_FILE_BYTES = 256 * 1024
const RETRY_MS = 500
const UNREADABLE = new Reply(40, 'A rule about this page cannot be read')

/** What is said in a page's place. */
export interface MetaStatus {
  reply: Reply
  /** The name of the page that it was said of, as a normal path. */
  path: string
  /** Its line names the page, and is no glob. */
  isByName?: boolean
  /** For the log, when the page is withheld because a rule cannot be read. */
  fault?: string | undefined
}

export interface MetaVerdict {
  status?: MetaStatus
  /** A media type, or parameters for the file's usual one. */
  label?: string
  /** For the log: a media type that cannot be read, and is ignored. */
  warning?: string
}

/** By each file's record. A file that is over a limit is remembered as such. */
const parsed = new LRUCache<number, MetaRules | RangeError>({ maxSize: 8 * MAX_FILE_BYTES })

/** Agate's `.meta` files, each looked for once in a request. */
export class MetaFiles {
  readonly #request: PageRequest
  readonly #byFolder = new Map<string, Promise<MetaRules | undefined>>()

  constructor(request: PageRequest) {
    this.#request = request
  }

  /** The file's own folder is asked first, and the root last, as with Agate's `--central-conf`. */
  async about(address: Address, isFolder: boolean, isIndexed: boolean): Promise<MetaVerdict> {
    const { mount, names, spellings } = address
    if (!mount.site.options.readsMetaFiles) return {}
    // A folder's own page also has the folder's name, in the folder above.
    const isIndex = !isFolder && spellings.some((path) => path.endsWith('/'))
    const depths = [names.length - 1, names.length - (isIndex ? 2 : 1), 0]
    for (const depth of new Set(depths.filter((each) => each >= 0))) {
      const parents = names.slice(0, depth)
      let verdict: MetaVerdict | undefined
      try {
        const rules = await this.#rulesIn(mount, parents, isIndexed)
        verdict = rules && verdictOf(rules, address, parents, isFolder)
      } catch (error) {
        // A fault may pass with no change to any file, as a lack of descriptors does.
        this.#request.dependencies.expireAt(Date.now() + RETRY_MS)
        verdict = withheld(address, parents, ` cannot be read: ${causeOf(error)}`)
      }
      if (verdict) return verdict
    }
    return {}
  }

  #rulesIn(mount: Mount, parents: string[], isIndexed: boolean): Promise<MetaRules | undefined> {
    const { folder } = mount
    const key = `${folder.root}/${parents.join('/')}`
    const find = async () => {
      const index = await this.#request.indexOf(mount)
      if (isIndexed && index.lacks(join(folder.root, ...parents), META_FILE)) return undefined
      const parent = parents.length === 0 ? folder.root : (await folder.find(parents))?.realPath
      return parent === undefined ? undefined : readMetaFile(folder, index, parent)
    }
    const rules = this.#byFolder.get(key) ?? find()
    this.#byFolder.set(key, rules)
    return rules
  }
}

/** What the file in the folder `parents` says of a page, if anything. */
function verdictOf(rules: MetaRules, address: Address, parents: string[], isFolder: boolean) {
  const base = baseOf(address, parents)
  const byName = new Map(
    address.spellings
      .filter((path) => path.startsWith(base))
      .map((path) => [path.slice(base.length).replace(/\/$/, ''), path]),
  )
  const file = isFolder ? [] : address.names.slice(parents.length)
  const found = rules.lastAbout(file, [...byName.keys()])
  if (!found) return undefined
  const { value, fault, line, withholds } = found.rule
  if (value instanceof Reply)
    return {
      status: { reply: value, path: byName.get(found.name) ?? base, isByName: !found.isGlob },
    }
  if (withholds) return withheld(address, parents, `:${line}: ${fault}`)
  return fault
    ? { warning: `${nameOf(parents)}:${line}: ${fault}, so that line is ignored` }
    : { label: value }
}

function withheld(address: Address, parents: string[], why: string): MetaVerdict {
  const fault = `${nameOf(parents)}${why}, so this page is withheld`
  return { status: { reply: UNREADABLE, path: baseOf(address, parents), fault } }
}

function baseOf({ mount }: Address, parents: string[]): string {
  return `${[mount.path, ...parents].join('/')}/`
}

function nameOf(parents: string[]): string {
  return [...parents, META_FILE].join('/')
}

/** Gives nothing if the folder at the real path `parent` has none, and throws if it has one that cannot be read. */
export function readMetaFile(folder: Folder, index: SiteIndex, parent: string) {
  const path = join(parent, META_FILE)
  const own = statsAt(path)
  if (!own) return undefined
  const { realPath, stats } = own.isSymbolicLink()
    ? resolvePath(path)
    : { realPath: path, stats: own }
  if (realPath !== path) {
    // It may be a user's, so it must not be a way to read another file.
    const isRules =
      basename(realPath) === META_FILE &&
      (isWithin(realPath, folder.root) || folder.options.allowsOutside)
    if (folder.leavesHome(path, realPath) || !(isRules || folder.inspect(realPath)))
      throw new Error('it is a symlink to what may not be served')
    index.recordOf(path, own)
  }
  const record = index.recordOf(realPath, stats)
  if (!record || !stats.isFile()) throw new Error('it is not a file')
  if (stats.size > MAX_FILE_BYTES)
    throw new Error(`it is over the limit of ${MAX_FILE_BYTES} bytes`)

  const content = new FileContent({ path, realPath }, { site: index, record })
  const rules = parsed.get(record.id) ?? parse(content.bytes(MAX_FILE_BYTES))
  parsed.set(record.id, rules, { size: stats.size + 256 })
  if (rules instanceof RangeError) throw rules
  return rules
}

function parse(bytes: Buffer): MetaRules | RangeError {
  try {
    return new MetaRules(decodeText(bytes))
  } catch (error) {
    if (error instanceof RangeError) return error
    throw error
  }
}
