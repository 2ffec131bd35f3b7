import { chmod, mkdir, rename, rm, stat } from 'node:fs/promises'
import { basename, dirname, join, relative, sep } from 'node:path'
import type { Pages } from '../../access/pages.ts'
import type { Rest } from '../../app/chain.ts'
import type { Exchange } from '../../app/exchange.ts'
import type { AnyContext, Result, Settled } from '../../app/types.ts'
import { FileContent } from '../../content/content.ts'
import { isWritable } from '../../disk/access.ts'
import {
  inheritAccess,
  removeAbandonedFiles,
  syncFolder,
  withTemporaryFile,
} from '../../disk/durable-write.ts'
import { errorCode } from '../../disk/errors.ts'
import type { IsHeld } from '../../disk/lock.ts'
import { withPinnedFolder } from '../../disk/real-path.ts'
import { shareFile, shareFolder } from '../../disk/shared-access.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { Folder } from '../../site/folder.ts'
import { noteWrite } from '../../site/indexes.ts'
import type { Target } from '../../site/locate.ts'
import { type Destination, destinationOf } from './destination.ts'
import { refuseOthersPage } from './other-mounts.ts'

/** Keeps what a change replaces. */
export interface VersionStore {
  withLock<T>(change: (isHeld: IsHeld) => Promise<T>): Promise<T>
  /** Keeps `previous`, and then makes the `change`. If that throws, all is as it was. */
  keep(previous: FileContent, names: string[], change: () => Promise<void>): Promise<void>
}

interface Place {
  folder: Folder
  destination: Destination
  /** Works the destination out again. */
  find(): Promise<Destination>
  /** What is new must then be readable by all, whatever the umask. */
  needsWorldReadable: boolean
  /** The folder is a user's, who must be able to change what is written there. */
  isUsers: boolean
}

/**
 * Finds where an upload goes, and answers with `use` unless a rule on any of that page's names answers first.
 * A new page is given `extension` if its name has none. It throws a 50 for any place that could not then be served.
 */
export async function openSlot(
  { pages, target: asked, extension }: { pages: Pages; target: Target; extension: string },
  c: AnyContext,
  next: Rest,
  use: (slot: OpenSlot) => Result,
): Promise<Settled> {
  const { folder: served, site } = pages.request.mount
  const { needsWorldReadable = false, user } = served.options
  // Whatever reads may follow, a write never leaves the root.
  const folder = new Folder(served.root, {}, served.restrictions)
  const placed = await pages.find(asked)
  const target = placed?.isPlaced ? { names: placed.page.names, endsInSlash: false } : asked
  const find = () => destinationOf(folder, target, { index: site.indexNames, extension })
  const destination = await find()
  const { path, realPath } = destination
  if (needsWorldReadable && !wouldBeServed(destination, served))
    throw new GeminiError(50, 'Nothing can be saved at this address')
  if (user && !isWritable(destination.nearestFolder))
    throw new GeminiError(
      50,
      'The server may not write to this folder. Its user has to allow that, and again after a chmod',
    )
  await refuseOthersPage(await pages.mountsFor(realPath), realPath, asked)
  const place = { folder, destination, find, needsWorldReadable, isUsers: user !== undefined }
  const page = pages.pageFor({ path, realPath, isFolder: false })
  // An upload could otherwise rewrite the config that tells what is published.
  if (await page.isExcluded())
    throw new GeminiError(
      50,
      "This path is no part of the site. Upload a new page to its file's path, among the site's content",
    )
  return page.open(c, next, ({ content }) => use(new OpenSlot(place, content, c.exchange)))
}

/** What is new is made readable by all, but a folder on its way may be closed to them. */
function wouldBeServed({ existing, path, nearestFolder }: Destination, served: Folder): boolean {
  return existing ? served.inspect(path) !== undefined : served.isSearchable(nearestFolder)
}

/** A slot whose rules have been passed. */
export class OpenSlot {
  /** The name of the file, with composed accents. */
  readonly name: string
  /** Its path within the site. */
  readonly names: string[]
  readonly existing: FileContent | undefined
  readonly oldSize: number | undefined
  /** Whether its URL is that of a folder, with a slash. */
  readonly isIndex: boolean
  readonly #place: Place
  readonly #content: FileContent
  readonly #exchange: Exchange

  constructor(place: Place, content: FileContent, exchange: Exchange) {
    const { path, existing, isIndex } = place.destination
    this.name = basename(path).normalize()
    this.names = place.folder.namesOf(path) ?? []
    this.existing = existing && content
    this.oldSize = existing?.stats.size
    this.isIndex = isIndex
    this.#place = place
    this.#content = content
    this.#exchange = exchange
  }

  /**
   * Writes the page whole or not at all. `vet` sees what has come, and the slot as it then is, while no
   * other upload can change it. It throws to refuse.
   */
  async replace(
    contents: AsyncIterable<Uint8Array>,
    versions: VersionStore,
    vet: (temporary: FileContent, latest: OpenSlot, size: number) => Promise<void>,
  ): Promise<void> {
    const { destination, needsWorldReadable, isUsers } = this.#place
    const { nearestFolder, path, realPath } = destination
    // It is written in a folder that exists, so that a failed upload leaves no new folders either.
    await withPinnedFolder(nearestFolder, async (folder) => {
      await removeAbandonedFiles(folder)
      await withTemporaryFile({ folder, contents, mode: 0o644 }, (temporary, file) =>
        this.#withLock(versions, async (latest, isHeld) => {
          const place = { ...this.#place, destination: latest }
          const slot = new OpenSlot(place, this.#content, this.#exchange)
          await vet(
            new FileContent({ path, realPath: join(nearestFolder, basename(temporary)) }),
            slot,
            (await file.stat()).size,
          )
          const { existing } = latest
          if (isUsers) {
            const [{ uid: owner }, nearest] = [
              await stat(this.#place.folder.root),
              await stat(folder),
            ]
            await shareFile(file, { owner, folder: nearest, replaced: existing?.stats })
          } else if (existing) await inheritAccess(file, existing.stats, 0o666)
          else if (needsWorldReadable) await file.chmod(0o644)
          const folders = foldersDown(nearestFolder, dirname(realPath))
          await this.#commit(versions, latest, isHeld, async () => {
            for (const missing of folders.slice(1)) await makeFolder(missing, this.#place)
            await withPinnedFolder(dirname(realPath), (parent) =>
              rename(temporary, join(parent, basename(realPath))),
            )
          })
          for (const each of folders.reverse()) await withPinnedFolder(each, syncFolder)
        }),
      )
    })
  }

  remove(versions: VersionStore): Promise<void> {
    return this.#withLock(versions, async (latest, isHeld) => {
      const { path } = latest
      // Of a symlink, it is the link that goes.
      const folder = this.#place.folder.inspect(dirname(path))?.realPath
      if (folder === undefined) {
        throw new GeminiError(50, 'Nothing can be deleted at this address')
      }
      await withPinnedFolder(folder, async (parent) => {
        await this.#commit(versions, latest, isHeld, () =>
          rm(join(parent, basename(path)), { force: true }),
        )
        await syncFolder(parent)
      })
    })
  }

  /** Looks again before the change, since a slow upload gives the folder time to change. */
  #withLock(
    versions: VersionStore,
    change: (latest: Destination, isHeld: IsHeld) => Promise<void>,
  ): Promise<void> {
    const { destination, find } = this.#place
    return versions.withLock(async (isHeld) => {
      const latest = await find()
      if (latest.realPath !== destination.realPath) {
        throw new GeminiError(
          40,
          'The address came to name another file during the upload. Try again',
        )
      }
      await change(latest, isHeld)
      for (const path of [latest.path, latest.realPath]) noteWrite(path)
    })
  }

  /** Keeps what is there, and then changes it unless it is too late. */
  #commit(
    versions: VersionStore,
    latest: Destination,
    isHeld: IsHeld,
    change: () => Promise<void>,
  ): Promise<void> {
    const changeInTime = async () => {
      // Whoever took the turn over may have saved a version that has not been kept. And an author
      // who has been told of a time-out must not find the page changed after all.
      if (!(await isHeld()) || this.#exchange.isAnswered)
        throw new GeminiError(40, 'The server was held up during the upload. Try again')
      await change()
    }
    if (!latest.existing) return changeInTime()
    const names = this.#place.folder.namesOf(latest.realPath) ?? []
    return versions.keep(new FileContent(latest), names, changeInTime)
  }
}

/** The folders from `top` down to `bottom`, with both. */
function foldersDown(top: string, bottom: string): string[] {
  const names = relative(top, bottom).split(sep).filter(Boolean)
  return [top, ...names.map((_, at) => join(top, ...names.slice(0, at + 1)))]
}

async function makeFolder(realPath: string, { needsWorldReadable, isUsers }: Place): Promise<void> {
  try {
    await withPinnedFolder(dirname(realPath), (parent) => mkdir(join(parent, basename(realPath))))
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return
    throw error
  }
  if (isUsers) await withPinnedFolder(realPath, shareFolder)
  else if (needsWorldReadable) await withPinnedFolder(realPath, (folder) => chmod(folder, 0o755))
}
