import { chmod, mkdir, realpath, rename, rm } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { Exchange } from '../app/exchange.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import {
  inheritAccess,
  removeAbandonedDrafts,
  syncFolder,
  withDraft,
} from '../disk/durable-write.ts'
import type { IsHeld } from '../disk/lock.ts'
import { isWithin } from '../disk/paths.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { forgetPages } from './cache.ts'
import { Contents } from './contents.ts'
import type { Destination } from './destination.ts'
import type { Folder } from './folder.ts'
import type { Page } from './page.ts'

/** Keeps what a change replaces. */
export interface Keeper {
  inTurn<T>(change: (isHeld: IsHeld) => Promise<T>): Promise<T>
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
    keeper: Keeper,
    vet: (draft: Contents, latest: OpenSlot) => Promise<void>,
  ): Promise<void> {
    const { destination, needsWorldReadable } = this.#place
    const { nearestFolder, path, realPath } = destination
    await removeAbandonedDrafts(nearestFolder)
    // Drafted in a folder that exists, so that a failed upload leaves no new folders either.
    await withDraft({ folder: nearestFolder, contents, mode: 0o644 }, async (draft) => {
      await this.#inTurn(keeper, async (latest, isHeld) => {
        const place = { ...this.#place, destination: latest }
        const slot = new OpenSlot(place, this.#contents, this.#exchange)
        await vet(new Contents({ path, realPath: draft }), slot)
        const { existing } = latest
        if (existing) await inheritAccess(draft, existing.stats, 0o666)
        else if (needsWorldReadable) await chmod(draft, 0o644)
        await this.#commit(keeper, latest, isHeld, async () => {
          if (!existing) await mkdir(dirname(realPath), { recursive: true })
          await rename(draft, realPath)
        })
        for (let folder = dirname(realPath); ; folder = dirname(folder)) {
          await syncFolder(folder)
          if (folder === nearestFolder) break
          if (needsWorldReadable) await chmod(folder, 0o755)
        }
      })
    })
  }

  remove(keeper: Keeper): Promise<void> {
    return this.#inTurn(keeper, async (latest, isHeld) => {
      const { path } = latest
      // Of a symlink, it is the link that goes.
      const folder = await realpath(dirname(path))
      if (!isWithin(folder, this.#place.folder.root)) {
        throw new GeminiError(50, 'Nothing can be deleted at this address')
      }
      await this.#commit(keeper, latest, isHeld, () =>
        rm(join(folder, basename(path)), { force: true }),
      )
      await syncFolder(folder)
    })
  }

  /** Looks again before the change, since a slow upload gives the folder time to change. */
  #inTurn(
    keeper: Keeper,
    change: (latest: Destination, isHeld: IsHeld) => Promise<void>,
  ): Promise<void> {
    const { destination, find } = this.#place
    return keeper.inTurn(async (isHeld) => {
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
    keeper: Keeper,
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
    return keeper.keep(new Contents(latest), names, changeInTime)
  }
}
