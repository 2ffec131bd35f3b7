import { chmod, mkdir, rename, rm } from 'node:fs/promises'
import { basename, dirname, join, relative, sep } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { Exchange } from '../app/exchange.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import {
  inheritAccess,
  removeAbandonedFiles,
  syncFolder,
  withTemporaryFile,
} from '../disk/durable-write.ts'
import { errorCode } from '../disk/errors.ts'
import type { IsHeld } from '../disk/lock.ts'
import { withPinnedFolder } from '../disk/real-path.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { forgetPages } from './cache.ts'
import { Contents } from './contents.ts'
import type { Destination } from './destination.ts'
import type { Folder } from './folder.ts'
import type { Page } from './page.ts'

/** Keeps what a change replaces. */
export interface VersionStore {
  withLock<T>(change: (isHeld: IsHeld) => Promise<T>): Promise<T>
  /** Keeps `previous`, and then makes the `change`. If that throws, all is as it was. */
  keep(previous: Contents, names: string[], change: () => Promise<void>): Promise<void>
}

interface Place {
  folder: Folder
  destination: Destination
  /** Works the destination out again. */
  find(): Promise<Destination>
  /** What is new must then be readable by all, whatever the umask. */
  needsWorldReadable: boolean
}

/** The place of a page that is to be written, under all its names. */
export class Slot {
  readonly #page: Page
  readonly #place: Place

  constructor(page: Page, place: Place) {
    this.#page = page
    this.#place = place
  }

  /** Answers with `use`, unless a rule on any of the page's names answers first. */
  open(c: AnyContext, next: Rest, use: (slot: OpenSlot) => Result): Promise<Settled> {
    return this.#page.open(c, next, ({ contents }) =>
      use(new OpenSlot(this.#place, contents, c.exchange)),
    )
  }
}

/** A slot whose rules have been passed. */
export class OpenSlot {
  /** The name of the file, with composed accents. */
  readonly name: string
  readonly existing: Contents | undefined
  /** Whether its URL is that of a folder, with a slash. */
  readonly isIndex: boolean
  readonly #place: Place
  readonly #contents: Contents
  readonly #exchange: Exchange

  constructor(place: Place, contents: Contents, exchange: Exchange) {
    const { path, existing, isIndex } = place.destination
    this.name = basename(path).normalize()
    this.existing = existing && contents
    this.isIndex = isIndex
    this.#place = place
    this.#contents = contents
    this.#exchange = exchange
  }

  /**
   * Writes the page whole or not at all. `vet` sees what has come, and the slot as it then is, while no
   * other upload can change it. It throws to refuse.
   */
  async replace(
    contents: AsyncIterable<Uint8Array>,
    versions: VersionStore,
    vet: (temporary: Contents, latest: OpenSlot) => Promise<void>,
  ): Promise<void> {
    const { destination, needsWorldReadable } = this.#place
    const { nearestFolder, path, realPath } = destination
    // It is written in a folder that exists, so that a failed upload leaves no new folders either.
    await withPinnedFolder(nearestFolder, async (folder) => {
      await removeAbandonedFiles(folder)
      await withTemporaryFile({ folder, contents, mode: 0o644 }, (temporary, file) =>
        this.#withLock(versions, async (latest, isHeld) => {
          const place = { ...this.#place, destination: latest }
          const slot = new OpenSlot(place, this.#contents, this.#exchange)
          await vet(
            new Contents({ path, realPath: join(nearestFolder, basename(temporary)) }),
            slot,
          )
          const { existing } = latest
          if (existing) await inheritAccess(file, existing.stats, 0o666)
          else if (needsWorldReadable) await file.chmod(0o644)
          const folders = foldersDown(nearestFolder, dirname(realPath))
          await this.#commit(versions, latest, isHeld, async () => {
            for (const missing of folders.slice(1)) await makeFolder(missing, needsWorldReadable)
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
      forgetPages()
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
    return versions.keep(new Contents(latest), names, changeInTime)
  }
}

/** The folders from `top` down to `bottom`, with both. */
function foldersDown(top: string, bottom: string): string[] {
  const names = relative(top, bottom).split(sep).filter(Boolean)
  return [top, ...names.map((_, at) => join(top, ...names.slice(0, at + 1)))]
}

async function makeFolder(realPath: string, isWorldReadable: boolean): Promise<void> {
  try {
    await withPinnedFolder(dirname(realPath), (parent) => mkdir(join(parent, basename(realPath))))
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return
    throw error
  }
  if (isWorldReadable) await withPinnedFolder(realPath, (folder) => chmod(folder, 0o755))
}
