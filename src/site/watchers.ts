import { existsSync, type FSWatcher, type Stats, statfsSync, watch } from 'node:fs'

/** Each site has a limit of its own too. */
const MAX_WATCHES = 20_000

/**
 * Linux reports a change before the call that made it returns. Other systems report late, Windows
 * locks a folder that is watched, and Deno's cost for an event grows with the number of watches.
 */
const CAN_WATCH = process.platform === 'linux' && !('Deno' in globalThis)

/** The kinds of disk, by `statfs`, that only this machine writes to. A network disk is silent about others' changes. */
const LOCAL_DISKS = new Set([
  0xef53, // ext2, ext3 and ext4
  0x58465342, // XFS
  0x9123683e, // Btrfs
  0x2fc12fc1, // ZFS
  0xf2f52010, // F2FS
  0xca451a4e, // bcachefs
  0x01021994, // tmpfs
  0x794c7630, // OverlayFS
])

/**
 * Linux drops events once 16,384 are waiting, and no runtime reports that. So when this many come within a
 * second, every site is checked. A site that makes so many alone gives up its watches for a while, since each
 * event takes the server's time.
 */
const FLOOD = { process: 4096, site: 2048, windowMs: 1000, restMs: 60_000 }

/** Counts the events of the current second. */
class EventRate {
  #count = 0
  #start = 0

  next(): number {
    const now = performance.now()
    if (now - this.#start > FLOOD.windowMs) [this.#count, this.#start] = [0, now]
    return ++this.#count
  }
}

const open = new Set<Watchers>()
const processRate = new EventRate()
let watchCount = 0

export interface WatchListener {
  /** `isRename` covers all that makes or removes a name. */
  onEvent(folder: string, name: string, isRename: boolean): void
  /** Events may have been lost. */
  onOverflow(): void
}

/** The watches on one site's folders. If one cannot be had, all are given up, since the files must then be checked anyway. */
export class Watchers {
  readonly #limit: number
  readonly #listener: WatchListener
  readonly #byFolder = new Map<string, FSWatcher>()
  readonly #localDevices = new Set<number>()
  readonly #rate = new EventRate()
  #reopensAt = Number.POSITIVE_INFINITY

  constructor(limit: number, listener: WatchListener) {
    this.#limit = limit
    this.#listener = listener
    if (CAN_WATCH) open.add(this)
  }

  get isOpen(): boolean {
    return open.has(this)
  }

  /** Whether a write to this file is sure to be reported. A hard link or a mount gives it another way in. */
  covers({ dev, nlink }: Stats): boolean {
    return nlink === 1 && this.#localDevices.has(dev)
  }

  /** Tells whether it began to watch the folder only now. */
  add(folder: string, { dev }: Stats): boolean {
    if (!this.isOpen || this.#byFolder.has(folder)) return false
    try {
      const hasRoom = this.#byFolder.size < this.#limit && watchCount < MAX_WATCHES
      if (hasRoom && this.#isLocal(folder, dev)) {
        this.#byFolder.set(folder, this.#watch(folder))
        watchCount++
        return true
      }
    } catch {
      // A folder that cannot be entered has nothing to serve, and its parent's watch tells if that changes.
      if (!existsSync(`${folder}/.`)) return false
    }
    this.close()
    return false
  }

  has(folder: string): boolean {
    return this.#byFolder.has(folder)
  }

  remove(folder: string): void {
    this.#byFolder.get(folder)?.close()
    if (this.#byFolder.delete(folder)) watchCount--
  }

  /** To be called before a scan of every folder, which then watches them anew if a flood has passed. */
  reopenIfRested(): void {
    if (performance.now() < this.#reopensAt) return
    this.#reopensAt = Number.POSITIVE_INFINITY
    open.add(this)
  }

  close(): void {
    this.#reopensAt = Number.POSITIVE_INFINITY
    open.delete(this)
    for (const folder of this.#byFolder.keys()) this.remove(folder)
  }

  #isLocal(folder: string, device: number): boolean {
    if (!this.#localDevices.has(device) && !LOCAL_DISKS.has(statfsSync(folder).type >>> 0))
      return false
    this.#localDevices.add(device)
    return true
  }

  #count(): void {
    const isFlooded = this.#rate.next() === FLOOD.site
    if (processRate.next() % FLOOD.process === 0 || isFlooded)
      for (const each of open) each.#listener.onOverflow()
    if (!isFlooded || !this.isOpen) return
    this.close()
    this.#reopensAt = performance.now() + FLOOD.restMs
  }

  #watch(folder: string): FSWatcher {
    return watch(folder, { persistent: false }, (type, name) => {
      this.#count()
      if (name) this.#listener.onEvent(folder, name, type === 'rename')
      else this.#listener.onOverflow()
    }).on('error', () => this.close())
  }
}
