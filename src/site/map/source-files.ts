import { FileContent } from '../../content/content.ts'
import { formatOf } from '../../content/dialect.ts'
import type { FileRecord } from '../../content/file-record.ts'
import { NO_HEAD } from '../../content/head.ts'
import type { SourceFile, SourceFiles } from '../../generators/generator.ts'
import { MAX_DATA_BYTES, parseData } from '../../generators/project.ts'
import { type Table, tableOf } from '../../generators/values.ts'
import type { IndexedFile } from '../catalogue.ts'
import type { SiteIndex } from '../site-index.ts'
import type { Pause } from '../views.ts'

/** The map is made anew after each change, and most files of data are then as they were. */
const parsed = new WeakMap<FileRecord, Table>()

/** A file of the index, as a tool's profile sees it. */
export class IndexedSource implements SourceFile {
  readonly file: IndexedFile
  readonly path: string
  readonly format: SourceFile['format']
  readonly metadata: SourceFile['metadata']
  readonly #index: SiteIndex
  readonly #consulted: Map<string, FileRecord | undefined>
  #fields: Table | undefined

  /** `consulted` is told of each file of which more than the front matter is asked for. */
  constructor(file: IndexedFile, index: SiteIndex, consulted: Map<string, FileRecord | undefined>) {
    this.#consulted = consulted
    this.file = file
    this.path = index.tool.sitePathOf(file.path)
    this.format = formatOf(file.path, index.dialect)
    this.metadata = file.metadata ?? NO_HEAD.metadata
    this.#index = index
  }

  get fields(): Table {
    this.#fields ??= JSON.parse(this.metadata.json ?? '{}') as Table
    return this.#fields
  }

  text(): string {
    const record = this.#record()
    if (!record || record.size > MAX_DATA_BYTES)
      throw new RangeError(`it has gone, or is over the limit of ${MAX_DATA_BYTES} bytes`)
    const { text } = new FileContent(this.file, { site: this.#index, record }).start(MAX_DATA_BYTES)
    if (text === '' && record.size > 0) throw new Error('it cannot be opened')
    return text.replace(/\r\n?/g, '\n')
  }

  async data(): Promise<Table> {
    const record = this.#record()
    const data = (record && parsed.get(record)) ?? tableOf(await parseData(this.path, this.text()))
    if (record) parsed.set(record, data)
    return data
  }

  modifiedAt(): number {
    return this.#record()?.mtimeMs ?? 0
  }

  #record(): FileRecord | undefined {
    const record = this.#index.recordOf(this.file.realPath)
    this.#consulted.set(this.file.path, record)
    return record
  }
}

export function sourceFilesOf(sources: IndexedSource[], pause: Pause): SourceFiles {
  const byPath = new Map(sources.map((source) => [source.path, source]))
  return {
    at: (path) => byPath.get(path),
    async *[Symbol.asyncIterator]() {
      for (const source of sources) {
        await pause()
        yield source
      }
    },
  }
}
