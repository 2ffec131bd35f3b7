// The old addresses of the pages in a plain folder. Those of a tool's site are in its map.
import { stemOf } from '../content/extensions.ts'
import { folderOf, typedAddress } from '../generators/paths.ts'
import { type IndexedFile, walkPlainFolder } from './catalogue.ts'
import { looseKeyOf } from './map/site-map.ts'
import type { SiteIndex } from './site-index.ts'
import type { Pause } from './views.ts'

/** Finding an alias takes every page's front matter, and a stray request must not cost a huge folder that. */
const MAX_NAMES = 10_000

export async function fileWithAlias(index: SiteIndex, address: string, pause: Pause) {
  if (index.tree.size > MAX_NAMES) return undefined
  const byAlias = await index.views.get('aliases', async () => {
    const found = new Map<string, IndexedFile>()
    for (const file of (await walkPlainFolder(index, pause)).files.toReversed()) {
      const aliases = file.metadata?.aliases ?? []
      // A user's file must not take an address outside their own folder.
      if (aliases.length === 0 || index.folder.homeOf(file.path)) continue
      await pause()
      const folder = folderOf(index.folder.namesOf(file.path)?.join('/') ?? '')
      for (const alias of aliases) found.set(keyOf(typedAddress(alias, folder)), file)
    }
    return found
  })
  return byAlias.get(keyOf(address))
}

/** A page answered with its extension and without. */
function keyOf(address: string): string {
  return looseKeyOf(stemOf(address) ?? address)
}
