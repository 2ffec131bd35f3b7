import { Reply } from '../app/replies/reply.ts'
import { FileContent } from '../content/content.ts'
import { causeOf } from '../disk/errors.ts'
import { statusClass } from '../protocol/status.ts'
import { childrenOf } from '../site/children.ts'
import type { DiskLocation } from '../site/folder.ts'
import { META_FILE } from '../site/listing.ts'
import type { Absence } from './absence.ts'
import { readMetaFile } from './meta-files.ts'
import { isGlob, type MetaRules } from './meta-rules.ts'
import type { Page } from './page.ts'
import type { Pages } from './pages.ts'

/** A few symlinks can give a folder millions of paths. */
const MAX_WAYS_BY_SYMLINK = 16

export interface Item {
  /** From the root. A folder's ends in a slash. */
  path: string
  page: Page
  content: FileContent
  absence: Absence
}

export interface RuleFault {
  path: string
  line: number
  message: string
}

export interface Inventory {
  items: Item[]
  /** The rules that cannot be read. */
  faults: RuleFault[]
  /** The paths that `.meta` files redirect by name, and where each leads. */
  redirects: Map<string, string>
}

/**
 * All that a site holds, whatever its rules say. A folder that is excluded stands for all in it.
 * It is for the site's author alone.
 */
export async function inventoryOf(pages: Pages, entersSymlinks = false): Promise<Inventory> {
  const inventory: Inventory = { items: [], faults: [], redirects: new Map() }
  const { items } = inventory
  const index = await pages.withoutAccessCheck()
  const { folder } = pages.request.mount

  const timesEntered = new Map<string, number>()
  const beingWalked = new Set<string>()

  function mayEnter({ path, realPath }: DiskLocation): boolean {
    if (path === realPath) return true
    const times = (timesEntered.get(realPath) ?? 0) + 1
    timesEntered.set(realPath, times)
    // A symlink to a folder that is being walked is a loop.
    return entersSymlinks && !beingWalked.has(realPath) && times <= MAX_WAYS_BY_SYMLINK
  }

  async function walk(parent: DiskLocation, base: string): Promise<void> {
    beingWalked.add(parent.realPath)
    const rulesIn = () => readMetaFile(folder, index, parent.realPath)
    addRules(inventory, rulesIn, base)
    for (const child of await childrenOf(index, parent, pages.pause)) {
      const found = folder.inspect(child.path)
      if (!found) continue
      const path = `${base}/${child.name}`
      const page = pages.pageOf(found)
      const isExcluded = found.isFolder && (await page.isExcluded())
      if (found.isFolder && !isExcluded && mayEnter(found)) await walk(found, path)
      const record = index.recordOf(found.realPath, found.stats)
      const content = new FileContent(found, {
        site: index,
        record,
        metadata: page.mapped?.metadata,
      })
      const absence = found.isFolder && !isExcluded ? {} : await page.absence()
      items.push({ path: found.isFolder ? `${path}/` : path, page, content, absence })
    }
    beingWalked.delete(parent.realPath)
  }

  await walk({ path: folder.root, realPath: folder.root, isFolder: true }, '')
  return inventory
}

/** `base` is the path of the folder whose `.meta` file `read` gives. */
function addRules(
  { faults, redirects }: Inventory,
  read: () => MetaRules | undefined,
  base: string,
): void {
  const path = `${base}/${META_FILE}`
  try {
    for (const { line, name, value, fault, withholds } of read()?.all ?? []) {
      const outcome = withholds ? 'its page is withheld' : 'it is ignored'
      if (fault) faults.push({ path, line, message: `${fault}, so ${outcome}` })
      if (value instanceof Reply && statusClass(value.status) === 3 && !isGlob(name))
        redirects.set(`${base}/${name}`, value.meta)
    }
  } catch (error) {
    const message = `cannot be read: ${causeOf(error)}, so its pages are withheld`
    faults.push({ path, line: 1, message })
  }
}
