// Makes a folder on a server hold what a folder here does.
import { digestOf } from '../../disk/digest.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { FileBody } from '../../disk/file-body.ts'
import { messageOf } from '../../protocol/printable.ts'
import { statusClass } from '../../protocol/status.ts'
import { forEachConcurrently } from '../../runtime/concurrently.ts'
import type { LocalFile, LocalFiles } from './local-files.ts'
import { byReach, isIndex, isSameIndex, liesBelow, STAGES } from './order.ts'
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
  /** The removed files that are not deleted, since someone has changed them on the server. */
  readonly edited: string[] = []
  /** The names that were sent before, and that are now skipped. */
  readonly stranded: string[]
  /** The names that someone had changed on the server, and that are sent all the same. */
  readonly replaced: string[] = []
  /** The server has shown a file that the folder keeps back, so it is sent no more of those. */
  showsWithheld = false
  /** The names that were sent before, and that the folder has no more. */
  readonly #gone: string[]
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
    this.#gone = absent.filter((name) => !isSkipped(name))
    this.stranded = absent.filter(isSkipped)
    this.#files = local.files
    this.#remote = remote
    this.#record = record
    this.#settings = settings
  }

  /** The removed files that the server still has from this machine. */
  get kept(): string[] {
    return this.#gone.filter((name) => this.#record.files.has(name))
  }

  /** It throws for a fault that would meet every file, such as a lost connection or a wrong identity. */
  async run(): Promise<void> {
    for (const stage of STAGES) {
      const files = this.#files.filter((file) => file.stage === stage)
      const groups = stage === 'rules' ? byReach(files) : [files]
      for (const group of groups) await this.#each(group, (file) => this.#put(file))
      if (stage === 'rules') await this.#deleteAll(this.#supersededBy(files))
    }
    // A renamed page keeps its old name until the new one has arrived.
    await this.#deleteAll(this.kept)
  }

  /** An old `index.gmi` would outrank the draft `index.md` that has taken its place. */
  #supersededBy(indexes: LocalFile[]): string[] {
    const drafts = indexes.filter(({ isWithheld }) => isWithheld)
    return this.kept.filter((old) => drafts.some(({ name }) => isSameIndex(name, old)))
  }

  async #put(file: LocalFile): Promise<void> {
    const { name, size, isWithheld } = file
    const fail = (reason: string) => void this.failures.set(name, new Error(reason))
    if (isWithheld && this.showsWithheld) {
      if (!(await this.#failIfExposed(file, false)))
        fail('Not sent, since the server might show these')
      return
    }
    if (isWithheld && liesBelow([...this.failures.keys()].filter(isIndex), name))
      return fail('Not sent, since an index above them failed')
    const digest = await digestOf(new FileBody(file.realPath)).catch((error) =>
      fail(`Cannot be read: ${causeOf(error)}`),
    )
    if (!digest) return
    if (await this.#isOnServer(file, digest)) {
      if (!(await this.#failIfExposed(file, false))) this.counts.unchanged++
      return
    }
    if (!this.#settings.isDryRun) {
      await this.#remote.upload(file)
      // It is on the server now, even if reading it back should fail.
      this.#record.files.set(name, { digest, shown: digest })
      if (await this.#failIfExposed(file, true)) return
    }
    this.counts.sent++
    this.counts.sentBytes += size
    this.#settings.onChange('send', name)
    if (this.#settings.isDryRun) return
    this.#record.files.set(name, { digest, shown: await this.#readBack(file, digest) })
  }

  /** Only the server can show whether it has the folder's rules. Tells whether it shows this withheld file. */
  async #failIfExposed({ name, isWithheld, isShadowed }: LocalFile, isJustSent: boolean) {
    if (!isWithheld || isShadowed || this.#settings.isDryRun) return false
    if (!(await this.#remote.isPublic(name))) return false
    this.showsWithheld = true
    // The server may have lost a draft's index, which the next run then sends anew.
    for (const file of this.#files) {
      const last = file.isWithheld && isIndex(file.name) && this.#record.files.get(file.name)
      if (last) last.digest = ''
    }
    const outcome = isJustSent ? await this.#takeDown(name) : 'still shows them'
    this.failures.set(name, new Error(`The folder keeps these back, but the server ${outcome}`))
    return true
  }

  /** Tells what came of it. */
  async #takeDown(name: string): Promise<string> {
    try {
      await this.#remote.takeDown(name)
      this.#record.files.delete(name)
      return 'showed them, so they have been taken down'
    } catch (error) {
      return `still shows them, and did not take them down (${messageOf(error)})`
    }
  }

  async #isOnServer(file: LocalFile, digest: string): Promise<boolean> {
    const { name, size } = file
    const last = this.#record.files.get(name)
    const isSame = last?.digest === digest
    if (file.isShadowed) return isSame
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

  /** An index outlasts what it keeps back. */
  async #deleteAll(names: string[]): Promise<void> {
    if (!this.#settings.deletes) return
    for (const group of byReach(names.map((name) => ({ name }))).reverse()) {
      if (this.failures.size === 0) await this.#each(group, ({ name }) => this.#delete(name))
    }
  }

  async #delete(name: string): Promise<void> {
    const last = this.#record.files.get(name) as Sent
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
