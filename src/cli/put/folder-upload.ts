// Makes a folder on a server hold what a folder here does.
import { digestOf } from '../../disk/digest.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { FileBody } from '../../disk/file-body.ts'
import { messageOf } from '../../protocol/printable.ts'
import { statusClass } from '../../protocol/status.ts'
import { forEachConcurrently } from '../../runtime/concurrently.ts'
import type { LocalFile, LocalFiles } from './local-files.ts'
import { byReach, isIndex, liesBelow, STAGES } from './order.ts'
import { isDigest, Refused, type RemoteFolder } from './remote-folder.ts'
import type { Sent, SentRecord } from './sent-record.ts'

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
  /** The names that were sent before, and that are now skipped. */
  readonly stranded: string[]
  /** The names that someone had changed on the server, and that are sent all the same. */
  readonly replaced: string[] = []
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
    const absent = [...record.files.keys()].filter((name) => !names.has(name))
    this.gone = absent.filter((name) => !isSkipped(name))
    this.stranded = absent.filter(isSkipped)
    this.#files = local.files
    this.#remote = remote
    this.#record = record
    this.#settings = settings
  }

  /** It throws for a fault that would meet every file, such as a lost connection or a wrong identity. */
  async run(): Promise<void> {
    for (const stage of STAGES) {
      const files = this.#files.filter((file) => file.stage === stage)
      const groups = stage === 'rules' ? byReach(files) : [files]
      for (const group of groups) await this.#each(group, (file) => this.#put(file))
    }
    if (!this.#settings.deletes) return
    // A renamed page keeps its old name until the new one has arrived, and an index outlasts what it keeps back.
    for (const group of byReach(this.gone.map((name) => ({ name }))).reverse()) {
      if (this.failures.size === 0) await this.#each(group, ({ name }) => this.#delete(name))
    }
  }

  async #put(file: LocalFile): Promise<void> {
    const { name, size, isWithheld } = file
    if (isWithheld && liesBelow([...this.failures.keys()].filter(isIndex), name))
      return void this.failures.set(name, new Error('Not sent, since an index above it failed'))
    const digest = await digestOf(new FileBody(file.realPath)).catch((error) => {
      this.failures.set(name, new Error(`Cannot be read: ${causeOf(error)}`))
    })
    if (!digest) return
    const { isDryRun } = this.#settings
    if (await this.#isOnServer(file, digest)) {
      this.counts.unchanged++
      if (isWithheld && !isDryRun) await this.#checkWithheld(name, false)
      return
    }
    if (!isDryRun) {
      await this.#remote.upload(file)
      // It is on the server now, even if reading it back should fail.
      this.#record.files.set(name, { digest, shown: digest })
      if (isWithheld) await this.#checkWithheld(name, true)
    }
    this.counts.sent++
    this.counts.sentBytes += size
    this.#settings.onChange('send', name)
    if (!isDryRun)
      this.#record.files.set(name, { digest, shown: await this.#readBack(file, digest) })
  }

  /** Only the server can tell whether it has the rules that the folder has. It throws if it has not. */
  async #checkWithheld(name: string, isJustSent: boolean): Promise<void> {
    if (!(await this.#remote.isPublic(name))) return
    // The server may have lost a draft's index, which the next run then sends anew.
    for (const file of this.#files) {
      const last = file.isWithheld && isIndex(file.name) && this.#record.files.get(file.name)
      if (last) last.digest = ''
    }
    const outcome = isJustSent ? await this.#takeDown(name) : 'It is still public'
    throw new Error(
      `The server showed ${name}, which this folder keeps back. ${outcome}. A Propus needs the site's config and each draft's index, so copy the config there and run this again. To another server, send a build`,
    )
  }

  /** Tells what came of it. */
  async #takeDown(name: string): Promise<string> {
    try {
      await this.#remote.takeDown(name)
      this.#record.files.delete(name)
      return 'It has been taken down'
    } catch (error) {
      return `It is still public, since it could not be taken down (${messageOf(error)})`
    }
  }

  async #isOnServer(file: LocalFile, digest: string): Promise<boolean> {
    const { name, size } = file
    const last = this.#record.files.get(name)
    const isSame = last?.digest === digest
    if (last && !isSame && size > MAX_COMPARED_BYTES) return false
    const now = isSame ? await this.#readBack(file, digest) : await this.#remote.shown(file, digest)
    // A draft or a guarded page cannot be read back, so its answer has only to be what it was.
    if (isSame && [digest, last.shown].includes(now)) return true
    if (now === digest) this.#record.files.set(name, { digest, shown: digest })
    else if (last && isEdit(now, last)) this.replaced.push(name)
    return now === digest
  }

  /** As `RemoteFolder.shown`, for a file that has been sent as it is now. */
  async #readBack(file: LocalFile, digest: string): Promise<string> {
    if (file.size <= MAX_COMPARED_BYTES) return this.#remote.shown(file, digest)
    const status = await this.#remote.status(file.name)
    return status === '20' ? digest : status
  }

  async #delete(name: string): Promise<void> {
    const last = this.#record.files.get(name) ?? { digest: '', shown: '' }
    const now = await this.#remote.shown({ name, size: MAX_COMPARED_BYTES }, last.digest)
    const isEdited = isEdit(now, last)
    if (!this.#settings.isDryRun && !isEdited) await this.#remote.delete(name)
    this.#record.files.delete(name)
    if (isEdited) return void this.edited.push(name)
    this.counts.deleted++
    this.#settings.onChange('delete', name)
  }

  /** A fault of one file is noted, and any other is thrown. */
  #each<T extends { name: string }>(files: T[], work: (file: T) => Promise<void>): Promise<void> {
    return forEachConcurrently(files, AT_ONCE, (file) =>
      work(file).catch((error) => {
        if (!isAboutOneFile(error)) throw error
        this.failures.set(file.name, error)
      }),
    )
  }
}

/** Whether what the server gives for a file is neither what was sent nor what it gave then. */
function isEdit(now: string, { digest, shown }: Sent): boolean {
  return isDigest(now) && now !== digest && now !== shown
}

function isAboutOneFile(error: unknown): boolean {
  // Titan has no status for a wrong token, but servers say so in words.
  if (error instanceof Refused)
    return error.status !== 44 && statusClass(error.status) !== 6 && !/token/i.test(error.message)
  // Its name is too long for a URL.
  return errorCode(error) === 'BAD_URL'
}
