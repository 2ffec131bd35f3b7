// Which file each address becomes. A name here is a path from the build's root, with its first slash.
import { nameForType } from '../disk/media-types.ts'
import { GEMTEXT } from '../protocol/header.ts'
import type { Format } from './formats/format.ts'

/** These say what a page was, and give way to the extension that says what it is now. */
const PAGE_EXTENSION = /\.(gmi|gemini|html?)$/i

export async function fileNameOf(address: string, type: string, format: Format): Promise<string> {
  if (type === GEMTEXT) return pageNameOf(address, format)
  return format.plainName(await nameForType(withIndex(address), type))
}

/** A plain server finds the first at the old address itself. The second is where an earlier build had the page. */
export function redirectNamesOf(address: string, format: Format): string[] {
  const asPage = pageNameOf(address, format)
  if (address.endsWith('/') || asPage === address) return [asPage]
  const asFolder = pageNameOf(`${address}/`, format)
  const wasPage = PAGE_EXTENSION.test(address) || !/\.[a-z]\w*$/i.test(address)
  return wasPage ? [asFolder, asPage] : [asFolder]
}

function pageNameOf(address: string, { extension }: Format): string {
  return withIndex(address).replace(PAGE_EXTENSION, '') + extension
}

function withIndex(address: string): string {
  return address.endsWith('/') ? `${address}index` : address
}

/** The folders on the way to a file, each with its last slash. */
export function foldersOf(name: string): string[] {
  return [...name.slice(1).matchAll(/\//g)].map(({ index }) => name.slice(0, index + 2))
}

/** The names that are taken, as a disk that ignores case would see them. */
export class TakenNames {
  readonly #byKey = new Map<string, { name: string; address: string }>()

  /** Gives the address whose file or folder is in the way, if there is one. Otherwise the name is now taken. */
  take(name: string, address: string): { name: string; address: string } | undefined {
    const folders = foldersOf(name)
    const rival =
      this.#byKey.get(keyOf(name)) ??
      folders
        .map((folder) => this.#byKey.get(keyOf(folder)))
        .find((taken, at) => taken && taken.name !== folders[at])
    if (rival) return rival
    for (const each of [...folders, name])
      if (!this.#byKey.has(keyOf(each))) this.#byKey.set(keyOf(each), { name: each, address })
    return undefined
  }
}

/** Going by way of upper case makes one letter of such pairs as σ and ς. */
function keyOf(name: string): string {
  return name.replace(/\/$/, '').toUpperCase().toLowerCase()
}
