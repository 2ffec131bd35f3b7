import { ignoreAbsent } from '../../disk/errors.ts'
import { type Catalogue, type Listed, MAX_FILES } from '../../pages/catalogue.ts'
import { roleOfName } from '../../pages/extensions.ts'
import { wordsOfName } from '../../pages/titles.ts'
import { Pace } from '../../protocol/timers.ts'
import { warn } from '../../warnings/warnings.ts'
import { wordsOf } from './text.ts'
import { INDEX_LIMITS, WordIndex } from './word-index.ts'

/** The words of a site's pages, kept up with its files. It holds all, whatever their rules. */
export class SiteIndex {
  #words = new WordIndex<string>()
  /** By path. */
  #indexed = new Map<string, Listed>()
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

  find(terms: string[]): Listed[] {
    return this.#words.find(terms).flatMap((path) => this.#indexed.get(path) ?? [])
  }

  async #update(catalogue: Catalogue): Promise<void> {
    if (this.#words.isWorn) [this.#words, this.#indexed] = [new WordIndex(), new Map()]
    const pace = new Pace()
    const gone = new Set(this.#indexed.keys())
    for (const file of catalogue.files) {
      if (pace.isDue) await pace.giveWay()
      const { spot, version, contents, facts, names } = file
      if (!facts || /^_(header|footer)$/.test(roleOfName(names.at(-1) ?? '') ?? '')) continue
      gone.delete(spot.path)
      if (this.#indexed.get(spot.path)?.version === version) continue
      this.#words.remove(spot.path)
      if (this.#words.isFull) continue
      const title = (await contents.title()) ?? wordsOfName(names.at(-1) ?? '')
      this.#words.add(
        spot.path,
        [title, ...facts.tags].join(' '),
        (await wordsOf(contents).catch(ignoreAbsent)) ?? '',
      )
      this.#indexed.set(spot.path, file)
    }
    for (const path of gone) {
      this.#words.remove(path)
      this.#indexed.delete(path)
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
}
