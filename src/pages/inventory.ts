import { causeOf } from '../disk/errors.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { childrenOf } from './children.ts'
import { Contents } from './contents.ts'
import type { Folder } from './folder.ts'
import { META_FILE, readMetaFile } from './meta-files.ts'
import type { DiskLocation } from './names.ts'
import type { Site } from './site.ts'

export interface Item {
  /** From the root. A folder's ends in a slash. */
  path: string
  read(): Promise<Buffer>
  contents: Contents
}

export interface RuleFault {
  path: string
  line: number
  message: string
}

/** All that a site holds, whatever its rules say, and the rules that cannot be read. For its author alone. */
export async function inventoryOf(site: Site): Promise<{ items: Item[]; faults: RuleFault[] }> {
  const items: Item[] = []
  const faults: RuleFault[] = []

  async function walk(folder: Folder, parent: DiskLocation, base: string): Promise<void> {
    faults.push(...(await faultsIn(folder, parent, `${base}/${META_FILE}`)))
    for (const child of await childrenOf(folder, parent)) {
      const path = `${base}/${child.name}`
      // A symlink to a folder is not entered, as that may be a loop.
      if (child.isFolder && child.path === child.realPath) await walk(folder, child, path)
      items.push({
        path: child.isFolder ? `${path}/` : path,
        read: async () => readStartOf(openServedFile(child.realPath), 2 ** 24).bytes,
        contents: new Contents(child, { codePage: site.options.codePage, root: folder.root }),
      })
    }
  }

  const folder = site.open()
  if (folder) await walk(folder, { path: folder.root, realPath: folder.root, isFolder: true }, '')
  return { items, faults }
}

async function faultsIn(folder: Folder, parent: DiskLocation, path: string): Promise<RuleFault[]> {
  try {
    const rules = await readMetaFile(folder, parent.realPath)
    return (rules?.all ?? []).flatMap(({ line, fault, withholds }) =>
      fault
        ? {
            path,
            line,
            message: `${fault}, so ${withholds ? 'its page is withheld' : 'it is ignored'}`,
          }
        : [],
    )
  } catch (error) {
    return [
      { path, line: 1, message: `cannot be read: ${causeOf(error)}, so its pages are withheld` },
    ]
  }
}
