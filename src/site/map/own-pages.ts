// The files in a tool's site that are written for the capsule, and which the tool knows nothing of.
import { DEFAULT_INDEX, isHeaderOrFooter, roleOfName, stemOf } from '../../content/extensions.ts'
import type { List, Placement, Profile, SourceFile } from '../../generators/generator.ts'
import {
  addressOf,
  baseNameOf,
  below,
  folderOf,
  foldersAround,
  typedAddress,
} from '../../generators/paths.ts'
import { type RecordedPlan, rankOf } from './plan.ts'

/** Whether a file is the capsule's whatever the tool would say of its name. `isAtTop` is about the served folder. */
export function isCapsuleFile(name: string, isAtTop: boolean): boolean {
  const isGemtext = /\.(gmi|gemini)$/.test(name)
  if (isHeaderOrFooter(name) || (isGemtext && roleOfName(name) === '_index')) return true
  return isAtTop && (name === 'robots.txt' || (isGemtext && DEFAULT_INDEX.includes(name)))
}

/** Its path from the innermost folder of content that it lies in. */
export function contentPathOf(content: readonly string[], path: string): string | undefined {
  const paths = content.flatMap((folder) => below(folder, path) ?? [])
  return paths.sort((a, b) => a.length - b.length)[0]
}

export class OwnPages {
  /** By the addresses of the lists that they take the place of. */
  readonly indexes = new Map<string, SourceFile>()
  readonly #plan: RecordedPlan
  readonly #profile: Profile
  readonly #served: string
  readonly #listsByFolder = new Map<string | undefined, List>()

  constructor(plan: RecordedPlan, profile: Profile, served: string) {
    this.#plan = plan
    this.#profile = profile
    this.#served = served
    for (const list of [...plan.lists.values()].reverse())
      this.#listsByFolder.set(list.folder, list)
  }

  /** Gemtext stays a page at its own path, since its links are relative to that. So does an index that the tool only copies. */
  place(file: SourceFile, twin: SourceFile | undefined): void {
    const plan = this.#plan
    const name = baseNameOf(file.path)
    const isIndex = DEFAULT_INDEX.includes(name)
    const { isPage, placement: copy } = plan.placed.get(file) ?? {}
    if (isPage || (file.format !== 'gemtext' && !(isIndex && copy))) return
    const isOwn = isCapsuleFile(name, folderOf(file.path) === this.#served)
    const path = contentPathOf(this.#profile.content, file.path)
    if (!copy && !isOwn && (path === undefined || plan.reasons.has(file))) return

    const own = path === undefined ? (copy?.address ?? addressOf(name)) : addressOf(path)
    const list = this.#listsByFolder.get(folderOf(file.path))
    const isHead = isIndex || roleOfName(name) === '_index'
    const address = isHead ? (list?.address ?? addressOf(folderOf(own), '/')) : own
    const [nearest] = foldersAround(file.path).flatMap(
      (each) => this.#listsByFolder.get(each) ?? [],
    )
    const placement: Placement = {
      ...copy,
      address,
      aliases: [
        own,
        ...file.metadata.aliases.map((alias) => typedAddress(alias, folderOf(own))),
        ...(copy?.address === undefined ? [] : [copy.address]),
      ],
      lists: path === undefined || isHeaderOrFooter(name) ? [] : [nearest?.address ?? '/'],
    }
    const hold = plan.page(file, placement)
    if (isIndex && rankOf(hold) === 0 && !this.indexes.has(address)) this.indexes.set(address, file)

    const hidden = twin && plan.placed.get(twin)
    if (hidden?.isPage && rankOf(hold) === 0 && hidden.placement.address !== address)
      hidden.placement = { ...hidden.placement, isUnlisted: true, redirect: encodeURI(address) }
  }
}

/** The path of the Markdown page that a gemtext page is shown in place of. */
export function twinPathOf({ path, format }: SourceFile): string {
  return format === 'gemtext' ? `${stemOf(path)}.md` : ''
}
