// Keeps the map of a tool's site up to date. Making one takes time by the size of the site, and most changes need none.
import { basename } from 'node:path'
import type { FileRecord } from '../../content/file-record.ts'
import type { ReadTool } from '../../generators/detect.ts'
import { sharedSlice } from '../../runtime/shared-slice.ts'
import type { IndexedFile } from '../catalogue.ts'
import type { SiteIndex } from '../site-index.ts'
import { buildMap } from './build.ts'
import type { SiteMap } from './site-map.ts'
import { type Survey, surveyOf } from './survey.ts'

/** A map, and what it was made from. */
interface Made {
  map: SiteMap
  survey: Survey
  /** The files of which the profile has read more than the front matter. */
  consulted: ReadonlyMap<string, FileRecord | undefined>
}

/** How a site differs from its last map. */
interface Comparison {
  survey: Survey
  last: Made | undefined
  changed: IndexedFile[]
}

const lastMade = new WeakMap<SiteIndex, Made>()

/** Where each file of a tool's site answers. A plain folder has no map. */
export function mapOf(index: SiteIndex): Promise<SiteMap> | undefined {
  const tool = index.tool.ruling
  return tool && index.views.get('map', () => update(index, tool))
}

/**
 * The last map, if it is still right about the page at an address while the next is being made. That is so
 * if only other pages have changed, and none of those is an index, which may speak for its whole folder.
 */
export async function interimMapOf(
  index: SiteIndex,
  address: string,
): Promise<SiteMap | undefined> {
  const tool = index.tool.ruling
  const { last, changed = [] } = tool ? await compared(index, tool) : {}
  const page = last?.map.at(address)
  const standsAlone = ({ path, metadata }: IndexedFile) =>
    metadata?.hasFrontMatter &&
    path !== page?.path &&
    !/^_?index\./.test(basename(path)) &&
    !last?.consulted.has(path)
  return page?.metadata && changed.every(standsAlone) ? last?.map : undefined
}

async function update(index: SiteIndex, tool: ReadTool): Promise<SiteMap> {
  const comparison = await compared(index, tool)
  const { survey, last, changed } = comparison
  if (last && changed.length === 0) {
    last.map.refresh(survey)
    lastMade.set(index, { ...last, survey })
    return last.map
  }
  const { map, consulted } = await buildMap(index, tool, survey, sharedSlice)
  lastMade.set(index, { map, survey, consulted })
  // It is remembered until the next change, and would keep the last map in memory.
  comparison.last = undefined
  return map
}

function compared(index: SiteIndex, tool: ReadTool): Promise<Comparison> {
  return index.views.get('changes', async () => {
    const known = lastMade.get(index)
    const last = known?.map.tool === tool ? known : undefined
    const survey = await surveyOf(index, tool, last?.survey, sharedSlice)
    const changed: IndexedFile[] = []
    for (const [path, file] of last ? survey.files : []) {
      const before = last?.survey.files.get(path)
      if (before !== file) await sharedSlice()
      const isRead =
        last?.consulted.has(path) && last.consulted.get(path) !== index.recordOf(file.realPath)
      if (isRead || !before || !saysTheSame(before, file)) changed.push(file)
    }
    for (const [path, file] of last?.survey.files ?? [])
      if (!survey.files.has(path)) changed.push(file)
    return { survey, last, changed }
  })
}

function saysTheSame(one: IndexedFile, other: IndexedFile): boolean {
  return (
    one.realPath === other.realPath &&
    (one.metadata === other.metadata ||
      JSON.stringify(one.metadata) === JSON.stringify(other.metadata))
  )
}
