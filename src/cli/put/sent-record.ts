// What this machine has put from one folder to one URL. Gemini has no way to ask a server what it holds.
import { createHash } from 'node:crypto'
import { mkdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { replaceFile } from '../../disk/durable-write.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'

const VERSION = 1

export interface Sent {
  /** The SHA-256 of the file. */
  digest: string
  /** What the server then gave for it: a SHA-256 as well, or a status. */
  shown: string
}

export class SentRecord {
  readonly files: Map<string, Sent>
  readonly #path: string
  readonly #about: { url: string; folder: string }

  private constructor(
    path: string,
    about: { url: string; folder: string },
    files: [string, Sent][],
  ) {
    this.#path = path
    this.#about = about
    this.files = new Map(files)
  }

  /** `folder` is a real path. Each has its own record, so that one never deletes what another has sent. */
  static async read(dataDir: string, url: string, folder: string): Promise<SentRecord> {
    const name = createHash('sha256').update(`${url} ${folder}`).digest('hex').slice(0, 32)
    const path = join(dataDir, 'sent', `${name}.json`)
    try {
      const { version, files } = JSON.parse(await readFile(path, 'utf8'))
      if (version !== VERSION) throw new Error('a later Propus wrote it')
      return new SentRecord(path, { url, folder }, Object.entries(files))
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return new SentRecord(path, { url, folder }, [])
      throw new Error(`Cannot read the record ${path}: ${causeOf(error)}. It is safe to remove`)
    }
  }

  async save(): Promise<void> {
    const data = { version: VERSION, ...this.#about, files: Object.fromEntries(this.files) }
    try {
      await mkdir(dirname(this.#path), { recursive: true, mode: 0o700 })
      await replaceFile(this.#path, JSON.stringify(data))
    } catch (error) {
      throw new Error(`Cannot write the record ${this.#path}: ${causeOf(error)}`)
    }
  }
}
