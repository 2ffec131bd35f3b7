import { join } from 'node:path'
import { Contents } from './contents.ts'
import { isPage, PAGE_EXTENSIONS, USUAL_EXTENSION } from './extensions.ts'
import type { Mount } from './mounts.ts'
import type { DiskLocation } from './names.ts'
import { toolOf } from './toolset.ts'

const BACKUP = /(~|#|\.(bak|orig|old|save))$/i
const SECTION_INDEXES = PAGE_EXTENSIONS.map((extension) => `_index${extension}`)

/** How much of a folder its index keeps back. */
type DraftScope = 'all' | 'attachments' | 'none'

/** A mount lasts for one request, in which a list asks about the same folder for each of its pages. */
const reaches = new WeakMap<Mount, Map<string, Promise<DraftScope>>>()

/** Its front matter says so, or it lies in Jekyll's `_drafts`, or it belongs to a page or a section that is one. */
export async function isDraft(location: DiskLocation, mount: Mount): Promise<boolean> {
  if (location.pathInfo !== undefined) return false
  const { folder } = mount
  // A symlink of any name may lead to a page.
  const paths = [location.path, location.realPath]
  if (paths.some((path) => folder.namesOf(path)?.includes('_drafts'))) return true
  const path = location.isFolder ? undefined : paths.map(readAsPage).find(Boolean)
  if (path && (await saysSo({ path, realPath: location.realPath }, mount))) return true

  const around = (folder.namesOf(location.realPath) ?? []).slice(
    0,
    location.isFolder ? undefined : -1,
  )
  for (let depth = 1; depth <= around.length; depth++) {
    const reach = await reachIn(join(folder.root, ...around.slice(0, depth)), mount)
    const isAttached = location.isFolder ? depth === around.length : !paths.some(isPage)
    if (reach === 'all' || (reach === 'attachments' && isAttached)) return true
  }
  return false
}

/** An editor's backup of a page has its front matter, and so may HTML. */
function readAsPage(path: string): string | undefined {
  const page = path.replace(BACKUP, '').replace(/\.html?$/i, USUAL_EXTENSION.markdown)
  return isPage(page) ? page : undefined
}

async function saysSo(
  page: Pick<DiskLocation, 'path' | 'realPath'>,
  { site }: Mount,
): Promise<boolean> {
  const { isDraft, expires } = await new Contents(page, site.options).metadata()
  return isDraft || (expires !== undefined && Date.parse(expires.time ?? expires.day) <= Date.now())
}

function reachIn(path: string, mount: Mount): Promise<DraftScope> {
  const known = reaches.get(mount) ?? new Map<string, Promise<DraftScope>>()
  const reach = known.get(path) ?? readReach(path, mount)
  reaches.set(mount, known.set(path, reach))
  return reach
}

async function readReach(path: string, mount: Mount): Promise<DraftScope> {
  const { folder, site } = mount
  async function hasDraft(names: readonly string[]): Promise<boolean> {
    for (const name of names) {
      const index = folder.inspect(join(path, name))
      if (index) return saysSo(index, mount)
    }
    return false
  }
  if (await hasDraft(SECTION_INDEXES)) return 'all'
  if (!(await hasDraft(site.index))) return 'none'
  // To these two, other pages in a post's folder are parts of that post.
  return toolOf(folder.root) === 'hugo or zola' ? 'all' : 'attachments'
}
