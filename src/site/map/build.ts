// Asks a tool's profile where each file of a site belongs.
import { dateOf } from '../../content/dates.ts'
import type { FileRecord } from '../../content/file-record.ts'
import type { Metadata } from '../../content/metadata.ts'
import type { ReadTool } from '../../generators/detect.ts'
import type { Placement } from '../../generators/generator.ts'
import { addressOf, baseNameOf, below, folderOf } from '../../generators/paths.ts'
import { messageOf } from '../../protocol/printable.ts'
import { warn } from '../../warnings/warnings.ts'
import type { SiteIndex } from '../site-index.ts'
import type { Pause } from '../views.ts'
import { linkLists } from './lists.ts'
import type { MappedFile } from './mapped.ts'
import { contentPathOf, isCapsuleFile, OwnPages, twinPathOf } from './own-pages.ts'
import { type Placed, RecordedPlan } from './plan.ts'
import { SiteMap } from './site-map.ts'
import { IndexedSource, sourceFilesOf } from './source-files.ts'
import type { Survey } from './survey.ts'

export async function buildMap(index: SiteIndex, tool: ReadTool, survey: Survey, pause: Pause) {
  const { served } = tool.project
  const { files, excluded, isCut } = survey
  const reasons = new Map<string, string>()
  const consulted = new Map<string, FileRecord | undefined>()
  const sources: IndexedSource[] = []
  for (const file of files.values())
    if (sources.push(new IndexedSource(file, index, consulted)) % 64 === 0) await pause()

  const { plan, own } = await planOf(sources, index, tool, pause)
  if (isCut)
    plan.note(
      served,
      `the site has more than ${index.folder.limits.files} files, and the rest are withheld`,
    )
  const rebase = rebaserOf(plan, served)
  const content = tool.profile.content.filter((folder) => below(served, folder) !== undefined)
  const mapped = new Map<IndexedSource, MappedFile>()
  for (const source of sources) {
    await pause()
    const placed = plan.placed.get(source)
    if (placed) mapped.set(source, mappedFileOf(source, rebase.file(placed), content, index))
    else
      reasons.set(
        source.file.path,
        plan.reasons.get(source) ?? `${tool.generator.title} does not publish it`,
      )
  }
  const lists = await linkLists(
    { plan, mapped, indexes: own.indexes, rebase: rebase.address, root: index.root, served },
    pause,
  )
  const notes = [...(tool.fault ? [tool.fault] : []), ...tool.project.notes, ...plan.notes]
  const map = new SiteMap(tool, index.root, {
    reasons,
    excluded,
    notes,
    isCut,
    redirects: plan.redirects,
  })
  await map.addAll([...mapped.values()], lists, pause)
  return { map, consulted }
}

async function planOf(sources: IndexedSource[], index: SiteIndex, tool: ReadTool, pause: Pause) {
  const { profile, project } = tool
  const plan = new RecordedPlan()
  const isAtTop = ({ path }: IndexedSource) => folderOf(path) === project.served
  // A user's file must not take an address outside their own folder.
  const isUsers = ({ file }: IndexedSource) => index.folder.homeOf(file.path) !== undefined
  const isApart = (source: IndexedSource) =>
    isUsers(source) || isCapsuleFile(baseNameOf(source.path), isAtTop(source))
  const files = sourceFilesOf(
    sources.filter((source) => !isApart(source)),
    pause,
  )
  try {
    await profile.place(files, plan)
  } catch (error) {
    if (error instanceof Error && 'syscall' in error) throw error
    const shut = new RecordedPlan()
    shut.note(project.served, `nothing is served, since ${messageOf(error)}`)
    warn(`${index.root}: ${shut.notes[0]?.message}`)
    return { plan: shut, own: new OwnPages(shut, profile, project.served) }
  }

  const own = new OwnPages(plan, profile, project.served)
  for (const source of sources) {
    await pause()
    const isPage = source.format === 'gemtext' || source.format === 'markdown'
    const staysPut = isUsers(source) || (isApart(source) && source.format !== 'gemtext')
    if (staysPut && isPage) plan.page(source, {})
    else if (staysPut) plan.copy(source, {})
    else own.place(source, files.at(twinPathOf(source)))
  }
  return { plan, own }
}

/** Where only one section or language of a site is served, that is the capsule's root. Its full addresses lead there. */
function rebaserOf({ lists }: RecordedPlan, served: string) {
  const base =
    [...lists.values()].find(({ folder }) => served !== '' && folder === served)?.address ?? '/'
  const address = (full: string) =>
    base !== '/' && full.startsWith(base)
      ? addressOf(full.slice(base.length), full === base ? '/' : '')
      : full
  const file = ({ placement, isPage }: Placed): Placed => {
    const { address: full, aliases = [] } = placement
    if (full === undefined || address(full) === full) return { placement, isPage }
    return {
      placement: { ...placement, address: address(full), aliases: [...aliases, full] },
      isPage,
    }
  }
  return { address, file }
}

function mappedFileOf(
  source: IndexedSource,
  { placement, isPage }: Placed,
  content: string[],
  index: SiteIndex,
): MappedFile {
  const { file } = source
  const metadata = isPage ? overlaid(source.metadata, placement) : undefined
  const contentPath = contentPathOf(content, source.path)
  return {
    ...file,
    metadata,
    date: metadata && dateOf(index.folder.namesOf(file.path) ?? [], metadata),
    placement: { ...placement, metadata: undefined },
    contentPath,
  }
}

function overlaid(own: Metadata, { metadata = {} }: Placement): Metadata {
  const given = Object.entries(metadata).filter(([, value]) => value !== undefined)
  return given.length === 0 ? own : { ...own, ...Object.fromEntries(given) }
}
