// Brings a folder up to date with a build. It asks the disk synchronously, since no visitor is waiting.
import {
  accessSync,
  constants,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { isStream } from '../app/replies/body.ts'
import { digestOf } from '../disk/digest.ts'
import { causeOf, errorCode } from '../disk/errors.ts'
import { FileBody } from '../disk/file-body.ts'
import { withLock } from '../disk/lock.ts'
import { statsAt } from '../disk/paths.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { foldersOf } from './file-names.ts'
import { MANIFEST, Manifest } from './manifest.ts'

const LOCK = `${MANIFEST}.lock`
/** Each file is written under this name and then moved, so that a killed build leaves no part of one. */
const TEMPORARY = `${MANIFEST}.tmp`
const MAX_NAMED = 10

/** It may be called more than once. */
export type FileContents = () => Promise<Uint8Array | AsyncIterable<Uint8Array>>

export class OutputFolder {
  readonly counts = { written: 0, unchanged: 0, removed: 0 }
  readonly #root: string

  constructor(root: string) {
    this.#root = root
  }

  /** Each name is a path from the folder, with its first slash. */
  async update(files: Map<string, FileContents>): Promise<void> {
    await this.#naming('', () => {
      if (statsAt(this.#root)?.isDirectory() === false) throw new Error('it is not a folder')
      mkdirSync(this.#root, { recursive: true })
      accessSync(this.#root, constants.W_OK)
    })
    const tidy = () => {
      for (const name of [TEMPORARY, LOCK]) rmSync(this.#root + name, { force: true })
    }
    await withLock(this.#root + LOCK, async () => {
      rmSync(this.#root + TEMPORARY, { force: true })
      process.once('exit', tidy)
      await this.#update(files).finally(() => process.off('exit', tidy))
    })
  }

  async #update(files: Map<string, FileContents>): Promise<void> {
    const folders = new Set([...files.keys()].flatMap(foldersOf))
    const before = Manifest.read(this.#root)
    const after = Manifest.of([...folders, ...files.keys()])
    const stale = this.#listedIn(before).filter(
      (name) => !files.has(name.normalize()) && !folders.has(name.normalize()),
    )
    await this.#checkForOthers(files, folders, before, stale)

    // The record goes first, so that the next build knows the files of one that was killed.
    await this.#write(MANIFEST, async () => before.union(after).toBytes())
    // Removing goes before writing, since a disk that ignores case takes a renamed file for the old one.
    for (const name of stale) await this.#naming(name, () => this.#remove(name))
    for (const name of folders)
      await this.#naming(name, () => mkdirSync(this.#root + name, { recursive: true }))
    const slice = new TimeSlice()
    for (const [name, contents] of files) {
      if (slice.isDue) await slice.yield()
      this.counts[(await this.#write(name, contents)) ? 'written' : 'unchanged']++
    }
    await this.#write(MANIFEST, async () => after.toBytes())
  }

  /** The files and folders that earlier builds made and that are still there, each folder after what it holds. */
  #listedIn(manifest: Manifest, folder = '/'): string[] {
    return readdirSync(this.#root + folder, { withFileTypes: true }).flatMap((entry) => {
      const name = folder + entry.name + (entry.isDirectory() ? '/' : '')
      if (entry.isSymbolicLink() || !manifest.has(name)) return []
      return entry.isDirectory() ? [...this.#listedIn(manifest, name), name] : [name]
    })
  }

  /** Throws if the build would replace what no build wrote, or write through a symlink. */
  async #checkForOthers(
    files: Map<string, FileContents>,
    folders: Set<string>,
    manifest: Manifest,
    stale: string[],
  ): Promise<void> {
    const statsOf = (name: string) => statsAt(this.#root + name.replace(/\/$/, ''))
    const going = new Set(stale.map((name) => statsOf(name)?.ino))
    const inTheWay: string[] = []
    for (const name of [...folders, ...files.keys()]) {
      const [stats, contents] = [statsOf(name), files.get(name)]
      if (!stats || going.has(stats.ino)) continue
      const isFit = contents
        ? stats.isFile() && (manifest.has(name) || (await this.#holds(name, await contents())))
        : stats.isDirectory()
      if (!isFit) inTheWay.push(name.slice(1))
    }
    if (inTheWay.length === 0) return
    const more = inTheWay.length > MAX_NAMED ? ` and ${inTheWay.length - MAX_NAMED} more` : ''
    throw new Error(
      `The build would replace what it did not write in ${this.#root}: ${inTheWay.slice(0, MAX_NAMED).join(', ')}${more}. Move that away, or choose another --out`,
    )
  }

  #remove(name: string): void {
    try {
      if (name.endsWith('/')) rmdirSync(this.#root + name)
      else {
        rmSync(this.#root + name)
        this.counts.removed++
      }
    } catch (error) {
      // A folder stays for as long as it holds someone else's files.
      if (errorCode(error) !== 'ENOTEMPTY') throw error
    }
  }

  /** Tells whether the file had to be written. */
  #write(name: string, contents: FileContents): Promise<boolean> {
    const temporary = this.#root + TEMPORARY
    return this.#naming(name, async () => {
      const exists = statsAt(this.#root + name) !== undefined
      const body = await contents()
      if (exists && (await this.#holds(name, body))) return false
      try {
        // The comparison has used up a stream.
        if (isStream(body))
          await writeFile(temporary, exists ? await contents() : body, { flag: 'wx' })
        else writeFileSync(temporary, body, { flag: 'wx' })
        renameSync(temporary, this.#root + name)
      } catch (error) {
        rmSync(temporary, { force: true })
        throw error
      }
      return true
    })
  }

  async #holds(name: string, body: Uint8Array | AsyncIterable<Uint8Array>): Promise<boolean> {
    const path = this.#root + name
    if (isStream(body)) return (await digestOf(body)) === (await digestOf(new FileBody(path)))
    return statsAt(path)?.size === body.length && readFileSync(path).equals(body)
  }

  /** Gives an error of the disk the name of its file. */
  async #naming<T>(name: string, work: () => T): Promise<Awaited<T>> {
    try {
      return await work()
    } catch (error) {
      throw new Error(`Cannot write ${this.#root}${name}: ${causeOf(error)}`, { cause: error })
    }
  }
}
