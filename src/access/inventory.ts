import { FileContent } from '../content/content.ts'
import { causeOf } from '../disk/errors.ts'
import { childrenOf } from '../site/children.ts'
import type { DiskLocation } from '../site/folder.ts'
import { META_FILE } from '../site/listing.ts'
import type { Absence } from './absence.ts'
import { readMetaFile } from './meta-files.ts'
import type { Page } from './page.ts'
import type { Pages } from './pages.ts'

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

/**
 * All that a site holds, whatever its rules say, and the rules that cannot be read. A folder that is
 * excluded stands for all in it. It is for the site's author alone.
 */
export async function inventoryOf(pages: Pages): Promise<{ items: Item[]; faults: RuleFault[] }> {
  const items: Item[] = []
  const faults: RuleFault[] = []
  const index = await pages.withoutAccessCheck()
  const { folder } = pages.request.mount

  async function walk(parent: DiskLocation, base: string): Promise<void> {
    const rulesIn = () => readMetaFile(folder, index, parent.realPath)
    faults.push(...faultsIn(rulesIn, `${base}/${META_FILE}`))
    for (const child of await childrenOf(index, parent, pages.pause)) {
      const found = folder.inspect(child.path)
      if (!found) continue
      const path = `${base}/${child.name}`
      const page = pages.pageOf(found)
      const isExcluded = found.isFolder && (await page.isExcluded())
      // A symlink to a folder is not entered, as that may be a loop.
      if (found.isFolder && found.path === found.realPath && !isExcluded) await walk(found, path)
      const record = index.recordOf(found.realPath, found.stats)
      const content = new FileContent(found, {
        site: index,
        record,
        metadata: page.mapped?.metadata,
      })
      const absence = found.isFolder && !isExcluded ? {} : await page.absence()
      items.push({ path: found.isFolder ? `${path}/` : path, page, content, absence })
    }
  }

  await walk({ path: folder.root, realPath: folder.root, isFolder: true }, '')
  return { items, faults }
}

function faultsIn(read: () => ReturnType<typeof readMetaFile>, path: string): RuleFault[] {
  try {
    return (read()?.all ?? []).flatMap(({ line, fault, withholds }) => {
      const outcome = withholds ? 'its page is withheld' : 'it is ignored'
      return fault ? { path, line, message: `${fault}, so ${outcome}` } : []
    })
  } catch (error) {
    return [
      { path, line: 1, message: `cannot be read: ${causeOf(error)}, so its pages are withheld` },
    ]
  }
}
