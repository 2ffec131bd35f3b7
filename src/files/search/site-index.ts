import { deflateRawSync, inflateRawSync } from 'node:zlib'
import { ignoreAbsent } from '../../disk/errors.ts'
import { type Catalogue, type Listed, MAX_FILES } from '../../pages/catalogue.ts'
import type { Contents } from '../../pages/contents.ts'
import { wordsOfName } from '../../pages/titles.ts'
import { TimeSlice } from '../../protocol/timers.ts'
import { collectIfDue } from '../../runtime/garbage.ts'
import { warn } from '../../warnings/warnings.ts'
import { wordsOf } from './text.ts'
import { INDEX_LIMITS, WordIndex } from './word-index.ts'

const READ_AT_ONCE = 8
/** Pages' words are kept compressed, up to this size, so that a result's context needs no file to be read. */
const MAX_PACKED_BYTES = 32 * 1024 * 1024

/** The words of a site's pages, kept up with its files. It holds all, whatever their rules. */
export class SiteIndex {
  #words = new WordIndex<string>()
  /** By path. */
  #indexed = new Map<string, { file: Listed; packed: string | undefined }>()
  #packedSize = 0
  #catalogue: Catalogue | undefined
  #updating: Promise<void> | undefined
  #hasWarned = false

  /** Resolves when the index agrees with a catalogue that is no older than this one. */
  async catchUp(catalogue: Catalogue): Promise<void> {
    await this.#updating
    if (catalogue === this.#catalogue) return
    this.#updating ??= this.#update(catalogue).finally(() => {
      this.#updating = undefined
    })
    await this.#updating
  }

  *find(terms: string[]): Generator<Listed> {
    // The index may be made anew between two results.
    const indexed = this.#indexed
    for (const path of this.#words.find(terms)) {
      const entry = indexed.get(path)
      if (entry) yield entry.file
    }
  }

  /** The words of a page, if it is still as it was when it was indexed. */
  keptWordsOf(contents: Contents): string | undefined {
    const { file, packed } = this.#indexed.get(contents.path) ?? {}
    return packed && file?.version === contents.version()
      ? inflateRawSync(Buffer.from(packed, 'latin1')).toString()
      : undefined
  }

  async #update(catalogue: Catalogue): Promise<void> {
    if (this.#words.isWorn)
      [this.#words, this.#indexed, this.#packedSize] = [new WordIndex(), new Map(), 0]
    const pages = catalogue.files.filter(
      ({ metadata, names }) => metadata && !/^_(header|footer)\./.test(names.at(-1) ?? ''),
    )
    const present = new Set(pages.map(({ location }) => location.path))
    for (const path of this.#indexed.keys()) if (!present.has(path)) this.#remove(path)

    const changed = pages.filter(
      ({ location, version }) => this.#indexed.get(location.path)?.file.version !== version,
    )
    const slice = new TimeSlice()
    for (let at = 0; at < changed.length && !this.#words.isFull; at += READ_AT_ONCE) {
      for (const { file, title, words } of await Promise.all(
        changed.slice(at, at + READ_AT_ONCE).map(read),
      )) {
        if (slice.isDue) await slice.yield()
        this.#add(file, title, words)
      }
      collectIfDue()
    }
    this.#catalogue = catalogue
    if (!this.#hasWarned && (this.#words.isFull || catalogue.size > MAX_FILES)) {
      this.#hasWarned = true
      const { terms, postings } = INDEX_LIMITS
      warn(
        `Search leaves pages out: its limits are ${MAX_FILES} files, ${terms} different words, and ${postings} in all pages together`,
      )
    }
  }

  #add(file: Listed, title: string, words: string): void {
    this.#remove(file.location.path)
    this.#words.add(file.location.path, title, words)
    const packed =
      this.#packedSize < MAX_PACKED_BYTES
        ? deflateRawSync(words, { level: 1 }).toString('latin1')
        : undefined
    this.#packedSize += packed?.length ?? 0
    this.#indexed.set(file.location.path, { file, packed })
  }

  #remove(path: string): void {
    this.#words.remove(path)
    this.#packedSize -= this.#indexed.get(path)?.packed?.length ?? 0
    this.#indexed.delete(path)
  }
}

async function read(file: Listed) {
  const { contents, names, metadata } = file
  const words = (await wordsOf(contents).catch(ignoreAbsent)) ?? ''
  const title = (await contents.title()) ?? wordsOfName(names.at(-1) ?? '')
  return { file, words, title: [title, ...(metadata?.tags ?? [])].join(' ') }
}
