import { dirname, join } from 'node:path'
import { Contents } from './contents.ts'
import { isPage } from './extensions.ts'
import type { Mount } from './mounts.ts'
import type { Spot } from './names.ts'

/** Its front matter says so, or it lies in Jekyll's `_drafts`, or it is the folder or a picture of a page that is one. */
export async function isDraft(spot: Spot, { folder, site }: Mount): Promise<boolean> {
  if (spot.pathInfo !== undefined) return false
  if ([spot.path, spot.realPath].some((path) => folder.namesOf(path)?.includes('_drafts')))
    return true
  const saysSo = async (page: Pick<Spot, 'path' | 'realPath'>) =>
    (await new Contents(page, site.options).facts()).isDraft
  // A symlink of any name may lead to a page.
  const path = [spot.path, spot.realPath].find(isPage)
  if (!spot.isFolder && path) return saysSo({ path, realPath: spot.realPath })

  const parent = spot.isFolder ? spot.realPath : dirname(spot.realPath)
  for (const name of parent === folder.root ? [] : site.index) {
    const index = folder.inspect(join(parent, name))
    if (index) return saysSo(index)
  }
  return false
}
