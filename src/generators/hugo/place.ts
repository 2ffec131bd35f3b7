// Hugo's content as pages, bundles and sections.
import { whenOf } from '../../content/dates.ts'
import { tagsOf } from '../../content/metadata.ts'
import { addToGroup } from '../../protocol/groups.ts'
import { momentOf } from '../../protocol/timestamps.ts'
import type { Hold, Placement, Plan, SourceFile, SourceFiles } from '../generator.ts'
import { addressOf, baseNameOf, below, folderOf, foldersAround, typedAddress } from '../paths.ts'
import { isNo, isYes, numberOf, type Table, textOf, textsOf } from '../values.ts'
import { datesOf } from './dates.ts'
import { addressFor } from './permalinks.ts'
import { buildOptionsOf, reasonAgainst, Sections } from './sections.ts'
import { type HugoSite, logicalPathOf, mounted, type Source, sourceAt } from './sources.ts'

/** A page whose folder's other files belong to it. It has no placement if they are withheld. */
interface Bundle {
  source: Source
  placement: (Hold & { address: string }) | undefined
}

export async function placeAll(site: HugoSite, files: SourceFiles, plan: Plan): Promise<void> {
  const isPage = ({ format }: SourceFile) => format !== undefined && format !== 'gemtext'
  const sections = new Sections(site, plan)
  sections.listFrontPage()
  const leaves = new Set<string>()
  for await (const file of files) {
    const source = isPage(file) ? sourceAt(site, file.path) : undefined
    if (source?.name === '_index') sections.add(source, file.fields)
    if (source?.name === 'index' && source.folder !== '') leaves.add(source.folder)
  }
  const leafAround = ({ path }: Source) => foldersAround(path).findLast((each) => leaves.has(each))

  const bundles = new Map<string, Bundle[]>()
  for await (const file of files) {
    const source = isPage(file) ? sourceAt(site, file.path) : undefined
    const leaf = source && leafAround(source)
    if (!source) continue
    if (leaf !== undefined && (source.name !== 'index' || source.folder !== leaf))
      plan.withhold(file, 'it is a resource of a page bundle')
    else {
      const placement = placePage(file, source, sections, plan)
      if (/^_?index$/.test(source.name)) addToGroup(bundles, source.folder, { source, placement })
    }
  }

  for await (const file of files) {
    const source = sourceAt(site, file.path)
    const asStatic = mounted(site, 'static', file.path)
    const isFallback = asStatic?.mount !== site.mounts.find(({ kind }) => kind === 'static')
    if (asStatic) plan.copy(file, { address: addressOf(asStatic.path), isFallback })
    else if (file.path.endsWith('.gotmpl')) plan.withhold(file, 'it is a template')
    else if (source && !isPage(file))
      placeResource(file, source, bundles.get(leafAround(source) ?? source.folder), sections, plan)
  }
}

function placePage(file: SourceFile, source: Source, sections: Sections, plan: Plan) {
  const { language } = source
  const { config } = language
  const kind = sections.kindOf(source)
  const fields = sections.fieldsOf(source, kind, file.fields)
  const build = buildOptionsOf(fields)
  const reason = reasonAgainst(language, kind, fields)
  if (reason) return void plan.withhold(file, reason)

  const path = logicalPathOf(source)
  const dates = datesOf(file, baseNameOf(path), fields, config)
  const timeZone = textOf(config.timezone)
  const address = addressFor({
    kind,
    language,
    path,
    date: dates.date,
    section: sections.sectionOf(source, kind),
    title: textOf(fields.title),
    url: textOf(fields.url),
    slug: textOf(fields.slug) ?? dates.slug,
  })
  const isUnlisted = isNo(build.list) || `${build.list}`.toLowerCase() === 'never'
  const placement: Placement = {
    address,
    aliases: aliasesOf(fields, address, language.prefix),
    draft: sections.draftOf(source, fields),
    from: isYes(config.buildfuture) ? 0 : dates.published && momentOf(dates.published, timeZone),
    until: isYes(config.buildexpired)
      ? undefined
      : dates.expiry && momentOf(dates.expiry, timeZone),
    metadata: {
      title: textOf(fields.title),
      date:
        file.metadata.date ??
        (dates.isPost && dates.date ? whenOf(dates.date, timeZone) : undefined),
      lang: sections.langOf(language),
      tags: fields.tags === undefined ? undefined : tagsOf([fields.tags].flat()),
    },
    lists: sections.listsOf(source, kind, fields),
    order: numberOf(fields.weight) || undefined,
    isUnlisted,
  }
  const hold = plan.page(file, placement)
  if (isNo(build.publishresources)) return undefined
  return { ...hold, address }
}

/** An alias starts from the host's root until Hugo 0.155, and from that of its language since. */
function aliasesOf(fields: Table, address: string, prefix: string): string[] {
  const beside = folderOf(address.replace(/\/$/, ''))
  return textsOf(fields.aliases).flatMap((alias) => {
    const plain = typedAddress(alias, beside)
    return prefix && alias.startsWith('/') ? [plain, addressOf(prefix, plain)] : plain
  })
}

/** A bundle's files lie beside its page in each language. Any other file keeps its path. */
function placeResource(
  file: SourceFile,
  source: Source,
  owners: Bundle[] | undefined,
  sections: Sections,
  plan: Plan,
): void {
  const { language, path } = source
  const fields = sections.fieldsOf(source, 'page', file.fields)
  // Hugo only copies gemtext, but here it is a page.
  const reason = reasonAgainst(language, 'page', file.format === 'gemtext' ? fields : {})
  if (reason) plan.withhold(file, reason)
  else if (!owners || source.folder === '') {
    const address = addressOf(language.prefix, path)
    const draft = sections.draftOf(source, fields)
    plan.copy(file, { address, aliases: [addressOf(path)], draft })
  } else {
    plan.withhold(file, 'its page bundle is withheld')
    const ownFirst = owners.toSorted(
      (a, b) => Number(b.source.language === language) - Number(a.source.language === language),
    )
    for (const { source: owner, placement } of ownFirst) {
      if (!placement) continue
      const { address } = placement
      const inBundle = below(owner.folder, path) ?? ''
      // Beside a page such as /a.html, they lie in /a/, or in older versions of Hugo in its own folder.
      const aliases = address.endsWith('/') ? [] : [addressOf(folderOf(address), inBundle)]
      plan.copy(file, {
        ...placement,
        aliases,
        address: addressOf(address.replace(/\.html$/, ''), inBundle),
      })
    }
  }
}
