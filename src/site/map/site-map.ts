import { basename, dirname, join } from 'node:path'
import { roleOfName, stemOf } from '../../content/extensions.ts'
import { ancestorsOf } from '../../disk/paths.ts'
import { SECTION_PAGE } from '../../generators/conventions.ts'
import type { ReadTool } from '../../generators/detect.ts'
import { typedAddress } from '../../generators/paths.ts'
import { addToGroup } from '../../protocol/groups.ts'
import { sortedBy } from '../children.ts'
import type { DiskLocation } from '../folder.ts'
import type { Pause } from '../views.ts'
import { folderAddressOf } from './lists.ts'
import type { MapNote, MappedFile, MappedList } from './mapped.ts'
import { rankOf } from './plan.ts'
import type { Survey } from './survey.ts'

/** Tools cut a long list into numbered pages, and Propus does not. */
const NUMBERED_PAGE = /(\/page\/?|\/index)\d{1,5}$/
const USUAL_FEED =
  /\/(feed|((index|feed|rss|rss2|atom|index\.rss|feed\.rss)\.xml)|feed\.(rss|atom))$/

/** Where an address leads that is not the usual one of anything. */
export type Move = { file: DiskLocation } | { list: MappedList; isFeed: boolean } | { url: string }

interface Findings {
  /** Why each file is withheld, and each file or whole folder is excluded, by their paths on the disk. */
  reasons: ReadonlyMap<string, string>
  excluded: ReadonlyMap<string, string>
  notes: MapNote[]
  isCut: boolean
  redirects: ReadonlyMap<string, string>
}

/** What a tool would publish of a site, and where. It knows no rule of an app, and nothing of today's date. */
export class SiteMap {
  readonly tool: ReadTool
  readonly files: MappedFile[] = []
  readonly lists: MappedList[] = []
  readonly findings: Findings
  readonly #root: string
  /** The path of the site's own address on the web, less its last slash. */
  readonly #base: string
  readonly #byPath = new Map<string, MappedFile>()
  readonly #byAddress = new Map<string, MappedFile>()
  readonly #listsByAddress = new Map<string, MappedList>()
  readonly #listsByFolder = new Map<string | undefined, MappedList[]>()
  readonly #moves = new Map<string, Move>()
  /** The folders that hold anything of the site, by their paths on the disk, and from the content's root. */
  readonly #folders = new Map<string, string | undefined>()

  constructor(tool: ReadTool, root: string, findings: Findings) {
    this.tool = tool
    this.findings = findings
    this.#root = root
    this.#base = looseKeyOf(typedAddress((tool.profile.url ?? '').replace(/^\w+:\/\/[^/]*/, '')))
  }

  /** Of several that want one address, the first takes it. Usual addresses go before aliases, and those before paths. */
  async addAll(files: MappedFile[], lists: MappedList[], pause: Pause): Promise<void> {
    // The front page of another section or language may have become the capsule's own.
    for (const list of lists.toSorted(
      (a, b) => Number(b.diskFolder === this.#root) - Number(a.diskFolder === this.#root),
    ))
      this.#addList(list)
    const [front] = lists.filter(({ parent }) => !parent)
    if (front && !this.#listsByAddress.has('/')) this.#listsByAddress.set('/', front)

    const rank = ({ placement, metadata, path }: MappedFile) =>
      4 * rankOf(placement) +
      (placement.isFallback ? 3 : !metadata ? 2 : /\.(gmi|gemini)$/.test(path) ? 0 : 1)
    const ranked = await sortedBy(files, rank, pause)
    for (const file of ranked) {
      await pause()
      this.#addFile(file)
    }
    for (const [address, url] of this.findings.redirects) this.#addMove(address, { url })
    for (const namesOf of [aliasesOf, contentPathsOf]) {
      for (const file of ranked) {
        await pause()
        for (const address of namesOf(file)) this.#addMove(address, { file })
      }
    }
    // A folder's list links to the lists within it, and so to their heads.
    for (const list of lists.filter(({ folder, parent }) => folder !== undefined || !parent))
      list.pages = list.pages.filter((file) => !this.#isHead(file))
    for (const file of files) if (this.#byPath.has(file.path)) this.files.push(file)
  }

  /** For a site in which nothing has changed that a profile could see, such as the text of a page. */
  refresh({ files, excluded }: Survey): void {
    this.findings.excluded = excluded
    for (const file of this.files) file.record = files.get(file.path)?.record
  }

  /** Gives nothing for a file that is withheld. */
  fileAt(diskPath: string): MappedFile | undefined {
    return this.#byPath.get(diskPath)
  }

  /** Why a file or folder on the disk is no part of the site, if it is none. */
  reasonAgainst(diskPath: string, isFolder: boolean): string | undefined {
    if (diskPath === this.#root || this.#byPath.has(diskPath)) return undefined
    const { reasons, excluded } = this.findings
    if (isFolder && this.#listsByFolder.has(diskPath)) return undefined
    // A section that has no page of its own has no list either.
    if (isFolder && this.#folders.has(diskPath)) return reasons.get(join(diskPath, SECTION_PAGE))
    const [reason] = ancestorsOf(diskPath).flatMap(
      (path) => reasons.get(path) ?? excluded.get(path) ?? [],
    )
    return reason ?? `${this.tool.generator.title} does not publish it`
  }

  /** The file whose usual address this is. */
  at(address: string): MappedFile | undefined {
    return this.#byAddress.get(address)
  }

  listAt(address: string): MappedList | undefined {
    return this.#listsByAddress.get(address)
  }

  /** The list whose feed lies in the folder at this address. */
  listOfFeedIn(folder: string): MappedList | undefined {
    const move = this.#moves.get(looseKeyOf(folder))
    const isItsOwn = move && 'list' in move && folderAddressOf(move.list) === folder
    return this.listAt(folder) ?? (isItsOwn ? move.list : undefined)
  }

  /** Where any other spelling, old address or path from the content's root leads. */
  moveOf(address: string): Move | undefined {
    const asked = looseKeyOf(address)
    const isBelowBase = this.#base !== '' && `${asked}/`.startsWith(`${this.#base}/`)
    for (const key of isBelowBase ? [asked, asked.slice(this.#base.length)] : [asked]) {
      const move = this.#moves.get(key)
      if (move) return move
      const isFeed = USUAL_FEED.test(key)
      // A list that is a file has its number before its extension, as in /tag/tea2.html.
      const asFile = address.endsWith('.html')
        ? this.#moves.get(key.replace(/\d{1,5}$/, ''))
        : undefined
      const around = this.#moves.get(key.replace(isFeed ? USUAL_FEED : NUMBERED_PAGE, '')) ?? asFile
      if (around && 'list' in around) return { list: around.list, isFeed }
    }
    return undefined
  }

  /** The addresses of a file or folder besides its path on the disk. A rule on any of them is a rule on it. */
  addressesOf(diskPath: string, isFolder: boolean): string[] {
    const file = this.#byPath.get(diskPath)
    if (file) return [file.placement.address ?? [], contentPathsOf(file)].flat()
    if (!isFolder) return []
    const contentPath = this.#folders.get(diskPath)
    const lists = this.#listsByFolder.get(diskPath) ?? []
    return [...lists.map(({ address }) => address), ...(contentPath ? [`/${contentPath}/`] : [])]
  }

  /** Whether anything answers at this address or below it. */
  hasBelow(address: string): boolean {
    const key = looseKeyOf(address)
    return [...this.#moves.keys()].some((each) => `${each}/`.startsWith(`${key}/`))
  }

  #addList(list: MappedList): void {
    if (this.#listsByAddress.has(list.address)) return
    this.lists.push(list)
    this.#listsByAddress.set(list.address, list)
    addToGroup(this.#listsByFolder, list.diskFolder, list)
    this.#addMove(list.address, { list, isFeed: false })
    for (const feed of list.feeds ?? []) this.#addMove(feed, { list, isFeed: true })
  }

  #addFile(file: MappedFile): void {
    const { address, isFallback } = file.placement
    if (isFallback && this.#byAddress.has(address ?? '')) return
    this.#byPath.set(file.path, file)
    let contentPath = file.contentPath
    for (const folder of ancestorsOf(dirname(file.path))) {
      contentPath = contentPath?.includes('/') ? dirname(contentPath) : undefined
      if (this.#folders.has(folder)) break
      this.#folders.set(folder, contentPath)
    }
    if (address === undefined) return
    const list = this.#listsByAddress.get(address)
    if (list && file.metadata) list.head ??= file
    // A web page that is only copied must not take the place of a list.
    if (list && !file.metadata) file.placement.address = `${address}${basename(file.path)}`
    const own = file.placement.address as string
    if (this.#byAddress.has(own)) file.placement.isUnlisted = true
    else this.#byAddress.set(own, file)
    this.#addMove(own, { file })
  }

  #addMove(address: string, move: Move): void {
    const key = looseKeyOf(address)
    // A page that sends readers to another spelling of its own address must not get them back.
    const target = 'file' in move ? this.#byPath.get(move.file.path)?.placement.redirect : undefined
    if (target !== undefined && looseKeyOf(target) === key) return
    if (!this.#moves.has(key)) this.#moves.set(key, move)
  }

  #isHead(file: MappedFile): boolean {
    return this.#listsByAddress.has(file.placement.address ?? '')
  }
}

function aliasesOf({ placement }: MappedFile): string[] {
  return placement.aliases ?? []
}

/** The addresses that a file would have if its content folder were served as a plain one. */
function contentPathsOf({ contentPath, metadata }: MappedFile): string[] {
  if (contentPath === undefined) return []
  const path = `/${contentPath}`
  const name = basename(path)
  const asIndex = /index$/.test(roleOfName(name) ?? '') ? path.slice(0, -name.length) : undefined
  return [path, metadata && stemOf(path), metadata && asIndex].filter((each) => each !== undefined)
}

/** Web servers take an address with or without its slash, its `.html` and its `index`, and some in any case. Tools differ over runs of hyphens. */
export function looseKeyOf(address: string): string {
  return address
    .toLowerCase()
    .replace(/--+/g, '-')
    .replace(/(\/index)?(\.html?)?\/?$/, '')
}
