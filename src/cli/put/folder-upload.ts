// Makes a folder on a server hold what a folder here does.
import { digestOf } from '../../disk/digest.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { FileBody } from '../../disk/file-body.ts'
import { statusClass } from '../../protocol/status.ts'
import { forEachConcurrently } from '../../runtime/concurrently.ts'
import { type LocalFile, type LocalFiles, STAGES } from './local-files.ts'
import { isDigest, Refused, type RemoteFolder } from './remote-folder.ts'
import type { SentRecord } from './sent-record.ts'

const AT_ONCE = 4
/** A larger file that has been sent before is compared with the record, and is not fetched. */
const MAX_COMPARED_BYTES = 256 * 1024

export interface UploadSettings {
  isDryRun: boolean
  deletes: boolean
  onChange(change: 'send' | 'delete', name: string): void
}

export class FolderUpload {
  readonly counts = { sent: 0, sentBytes: 0, unchanged: 0, deleted: 0 }
  /** What went wrong with single files. The others are sent all the same. */
  readonly failures = new Map<string, Error>()
  /** The names that were sent before, and that the folder has no more. */
  readonly gone: string[]
  /** Those of them that are not deleted, since someone has changed them on the server. */
  readonly edited: string[] = []
  readonly #files: LocalFile[]
  readonly #remote: RemoteFolder
  readonly #record: SentRecord
  readonly #settings: UploadSettings

  constructor(
    local: LocalFiles,
    remote: RemoteFolder,
    record: SentRecord,
    settings: UploadSettings,
  ) {
    const names = new Set(local.files.map(({ name }) => name))
    const isSkipped = (name: string) =>
      [...local.skipped.keys()].some((skipped) => `${name}/`.startsWith(`${skipped}/`))
    this.gone = [...record.files.keys()].filter((name) => !names.has(name) && !isSkipped(name))
    this.#files = local.files
    this.#remote = remote
    this.#record = record
    this.#settings = settings
  }

  /** It throws for a fault that would meet every file, such as a lost connection or a wrong identity. */
  async run(): Promise<void> {
    for (const stage of STAGES) {
      const files = this.#files.filter((file) => file.stage === stage)
      await forEachConcurrently(files, AT_ONCE, (file) => this.#try(file.name, this.#put(file)))
    }
    // A renamed page keeps its old name until the new one has arrived.
    if (!this.#settings.deletes || this.failures.size > 0) return
    await forEachConcurrently(this.gone, AT_ONCE, (name) => this.#try(name, this.#delete(name)))
  }

  async #put(file: LocalFile): Promise<void> {
    const { name, size } = file
    const digest = await digestOf(new FileBody(file.realPath)).catch((error) => {
      this.failures.set(name, new Error(`Cannot be read: ${causeOf(error)}`))
    })
    if (!digest) return
    if (await this.#isOnServer(file, digest)) {
      this.counts.unchanged++
      return
    }
    if (!this.#settings.isDryRun) await this.#remote.upload(file)
    this.counts.sent++
    this.counts.sentBytes += size
    this.#settings.onChange('send', name)
    if (this.#settings.isDryRun) return
    // It is on the server now, even if reading it back should fail.
    this.#record.files.set(name, { digest, shown: digest })
    this.#record.files.set(name, { digest, shown: await this.#readBack(file, digest) })
  }

  async #isOnServer(file: LocalFile, digest: string): Promise<boolean> {
    const last = this.#record.files.get(file.name)
    if (last?.digest === digest) {
      // A draft or a guarded page cannot be read back, so its answer has only to be what it was.
      return [digest, last.shown].includes(await this.#readBack(file, digest))
    }
    if (last && file.size > MAX_COMPARED_BYTES) return false
    const isThere = (await this.#remote.shown(file, digest)) === digest
    if (isThere) this.#record.files.set(file.name, { digest, shown: digest })
    return isThere
  }

  /** As `RemoteFolder.shown`, for a file that has been sent as it is now. */
  async #readBack(file: LocalFile, digest: string): Promise<string> {
    if (file.size <= MAX_COMPARED_BYTES) return this.#remote.shown(file, digest)
    const status = await this.#remote.status(file.name)
    return status === '20' ? digest : status
  }

  async #delete(name: string): Promise<void> {
    const { digest = '', shown } = this.#record.files.get(name) ?? {}
    const now = await this.#remote.shown({ name, size: MAX_COMPARED_BYTES }, digest)
    const isEdited = isDigest(now) && now !== digest && now !== shown
    if (!this.#settings.isDryRun && !isEdited) await this.#remote.delete(name)
    this.#record.files.delete(name)
    if (isEdited) return void this.edited.push(name)
    this.counts.deleted++
    this.#settings.onChange('delete', name)
  }

  async #try(name: string, work: Promise<void>): Promise<void> {
    await work.catch((error) => {
      if (!isAboutOneFile(error)) throw error
      this.failures.set(name, error)
    })
  }
}

function isAboutOneFile(error: unknown): boolean {
  // Titan has no status for a wrong token, but servers say so in words.
  if (error instanceof Refused)
    return error.status !== 44 && statusClass(error.status) !== 6 && !/token/i.test(error.message)
  // Its name is too long for a URL.
  return errorCode(error) === 'BAD_URL'
}
