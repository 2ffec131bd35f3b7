import { indexOf } from '../indexes.ts'
import type { Site } from '../site.ts'
import { mapOf } from './current.ts'
import type { SiteMap } from './site-map.ts'

/** The map of a tool's site, apart from any request. It reads nothing of a plain folder. */
export async function loadMap(site: Site): Promise<SiteMap | undefined> {
  const { onlyFile, holdsScripts } = site.options
  const folder = onlyFile === undefined && !holdsScripts ? site.open() : undefined
  const index = folder && indexOf(site, folder)
  if (!index) return undefined
  if (!index.isCurrent() && (index.tool.isStale || index.tool.ruling)) await index.update()
  return mapOf(index)
}
