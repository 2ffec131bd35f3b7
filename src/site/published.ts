import { slugOfTag } from '../content/metadata.ts'
import { addToGroup } from '../protocol/groups.ts'
import { type Catalogue, type IndexedFile, newestFirst, walkPlainFolder } from './catalogue.ts'
import { mapOf } from './map/current.ts'
import type { SiteIndex } from './site-index.ts'
import type { Pause } from './views.ts'

/** Every file of a site, less those that its own tool keeps back for good. */
export async function filesOf(index: SiteIndex, pause: Pause): Promise<Catalogue> {
  const map = await mapOf(index)
  return map ? { files: map.files, isCut: map.findings.isCut } : walkPlainFolder(index, pause)
}

/** The pages that have any tag, and the pages of each tag by its slug. Both are newest first. */
export function taggedIn(index: SiteIndex, pause: Pause) {
  return index.views.get('tagged', async () => {
    const { files } = await filesOf(index, pause)
    const tagged = files.filter(({ metadata }) => metadata?.tags.length)
    const all = await newestFirst(tagged, pause)
    const bySlug = new Map<string, IndexedFile[]>()
    for (const file of all) {
      await pause()
      for (const slug of new Set(file.metadata?.tags.map(slugOfTag))) addToGroup(bySlug, slug, file)
    }
    return { all, bySlug }
  })
}
