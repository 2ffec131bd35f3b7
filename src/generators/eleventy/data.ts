// Eleventy's data cascade: the files of data beside a page and in the folders around it.
import { messageOf } from '../../protocol/printable.ts'
import type { SourceFile, SourceFiles } from '../generator.ts'
import { readScript } from '../literals/javascript.ts'
import { COMPUTED } from '../literals/literals.ts'
import { baseNameOf, below, foldersAround, pathOf, withoutExtension } from '../paths.ts'
import { parseData } from '../project.ts'
import { isTable, merged, type Table, tableOf, withLowerCaseKeys } from '../values.ts'

export const DATA_EXTENSIONS = ['json', 'yaml', 'yml', 'js', 'cjs', 'mjs']
/** Stands for a computed value in front matter, which is held as JSON. */
export const NOT_RUN = '{% computed %}'
/** A table with this key has further keys that are computed. */
export const FURTHER_KEYS = '...'

export async function readData(path: string, text: string): Promise<unknown> {
  return /js$/.test(path) ? withMarkers((await readScript(text)).exported) : parseData(path, text)
}

export function withMarkers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withMarkers)
  if (!isTable(value)) return value === COMPUTED ? NOT_RUN : value
  const entries = Object.entries(value).map(([key, inner]) => [key, withMarkers(inner)])
  return Object.fromEntries(COMPUTED in value ? [...entries, [FURTHER_KEYS, NOT_RUN]] : entries)
}

export class DataCascade {
  readonly #files: SourceFiles
  readonly #input: string
  readonly #read = new Map<SourceFile, Promise<Table>>()

  constructor(files: SourceFiles, input: string) {
    this.#files = files
    this.#input = input
  }

  /** It throws if a file of data cannot be read, or is a program that makes its data. */
  async of(page: SourceFile, globals: Table): Promise<Table> {
    const folders = foldersAround(page.path).filter(
      (each) => below(this.#input, each) !== undefined,
    )
    const stems = folders.reverse().map((folder) => pathOf(folder, baseNameOf(folder)))
    let data = globals
    for (const stem of new Set([...stems, withoutExtension(page.path)])) {
      for (const extension of DATA_EXTENSIONS) {
        const names = [
          `${stem}.11tydata.${extension}`,
          ...(/js$/.test(extension) ? [] : [`${stem}.${extension}`]),
        ]
        for (const file of names.reverse().flatMap((name) => this.#files.at(name) ?? []))
          data = laidOver(data, await this.#dataIn(file))
      }
    }
    return laidOver(data, page.fields)
  }

  #dataIn(file: SourceFile): Promise<Table> {
    const read = async () => {
      const value = await readData(file.path, file.text())
      if (value === NOT_RUN || FURTHER_KEYS in tableOf(value))
        throw new Error('its data is computed')
      return withLowerCaseKeys(value)
    }
    const known =
      this.#read.get(file) ??
      read().catch((error) =>
        Promise.reject(new Error(`${file.path} cannot be read: ${messageOf(error)}`)),
      )
    this.#read.set(file, known)
    return known
  }
}

/** Tags add up, where other values replace those further out. */
function laidOver(base: Table, over: Table): Table {
  return { ...merged(base, over), tags: [base.tags ?? [], over.tags ?? []].flat() }
}
