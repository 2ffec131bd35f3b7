// The command's side of putting a folder: its progress and its summary.
import { join } from 'node:path'
import type { RequestOptions } from '../../client/index.ts'
import { checkUrl } from '../../client/request.ts'
import { dataDirectory } from '../../disk/data-dir.ts'
import { realPathSoFar } from '../../disk/paths.ts'
import { keepPrivate } from '../../disk/private-files.ts'
import { messageOf, printable } from '../../protocol/printable.ts'
import { warnOfIdleGlobs } from '../checks/idle-globs.ts'
import { ProgressLine, sizeText } from '../progress.ts'
import { atMost, counted, MAX_NAMES_PER_REASON, section, sectionsByReason } from '../summary.ts'
import { FolderUpload } from './folder-upload.ts'
import { type LocalFiles, localFilesIn } from './local-files.ts'
import { RemoteFolder } from './remote-folder.ts'
import { SentRecord } from './sent-record.ts'

const VERBS = {
  real: { send: 'Sent', delete: 'Deleted' },
  dry: { send: 'Would send', delete: 'Would delete' },
}

const MISSING_RULES =
  "The server may lack the site's config or a draft's index, or be set to show drafts. Mend that, and run this again. To a server other than Propus, send a build."

export interface FolderFlags {
  dryRun?: boolean
  delete?: boolean
  exclude?: string[]
  dataDir?: string
  quiet?: boolean
}

/** Gives the first failure of a single file, if there was one. A fault that stops it is thrown, after the summary. */
export async function putFolder(
  typedUrl: string,
  dir: string,
  flags: FolderFlags,
  options: RequestOptions,
): Promise<Error | undefined> {
  const { dryRun = false, quiet } = flags
  const url = folderUrlOf(typedUrl)
  const dataDir = dataDirectory(flags.dataDir)
  for (const path of [dataDir, join(dir, 'propus.toml'), options.identity?.key])
    if (typeof path === 'string') keepPrivate(path)
  await warnOfIdleGlobs(dir, flags.exclude)
  const local = await localFilesIn(dir, flags.exclude)
  // With --delete, a disk that is not mounted would empty the capsule.
  if (local.files.length === 0) throw new Error(`There is no file to send in ${dir}`)

  const interrupt = new AbortController()
  process.once('SIGINT', () => interrupt.abort(new Error('Interrupted')))
  const remote = new RemoteFolder(url, { ...options, signal: interrupt.signal })
  const record = await SentRecord.read(dataDir, url, realPathSoFar(dir))
  const upload = new FolderUpload(local, remote, record, {
    isDryRun: dryRun,
    deletes: Boolean(flags.delete),
    onChange(change, name) {
      line?.clear()
      if (!quiet) console.log(printable(`${VERBS[dryRun ? 'dry' : 'real'][change]} ${name}`))
    },
  })
  const line = quiet ? undefined : new ProgressLine(() => progressOf(upload, local, remote))
  try {
    await upload.run()
  } finally {
    line?.end()
    for (const text of sectionsByReason('Failed', reasonsOf(upload))) console.error(text)
    if (upload.showsWithheld) console.error(MISSING_RULES)
    if (!quiet) console.log(summaryOf(upload, local, flags).join('\n'))
    if (!dryRun) await record.save()
  }
  return [...upload.failures.values()][0]
}

function folderUrlOf(typed: string): string {
  const { host, pathname, search } = checkUrl(typed)
  if (search !== '' || pathname.includes(';'))
    throw new Error("A folder's URL takes no query and no parameters. Give a token with --token")
  return `gemini://${host}${pathname.replace(/\/?$/, '/')}`
}

function progressOf(upload: FolderUpload, { files }: LocalFiles, remote: RemoteFolder): string {
  const wait = Math.ceil((remote.resumeAt - Date.now()) / 1000)
  const note = wait > 0 ? `. The server asks for a wait of ${wait} s` : ''
  const { sent, sentBytes } = upload.counts
  return `${doneOf(upload)} of ${files.length} files, ${sent} sent (${sizeText(sentBytes)})${note}`
}

function doneOf({ counts, failures }: FolderUpload): number {
  return counts.sent + counts.unchanged + failures.size
}

function reasonsOf({ failures }: FolderUpload): Map<string, string> {
  return new Map([...failures].map(([name, error]) => [name, messageOf(error)]))
}

function summaryOf(upload: FolderUpload, local: LocalFiles, flags: FolderFlags): string[] {
  const { sent, sentBytes, unchanged, deleted } = upload.counts
  const [sentWord, deletedWord] = flags.dryRun ? ['to send', 'to delete'] : ['sent', 'deleted']
  const left = local.files.length - doneOf(upload)
  const { kept, failures } = upload
  const replaced = upload.replaced.filter((name) => !failures.has(name))
  const counts = [
    `${sent} ${sentWord} (${sizeText(sentBytes)})`,
    `${unchanged} unchanged`,
    `${deleted} ${deletedWord}`,
    `${local.skipped.size} skipped`,
    `${failures.size} failed`,
  ]
  const advice = flags.delete
    ? 'Deleting stops at a failure, and a Propus server needs --titan-delete for it'
    : 'To remove such files, add --delete'
  return [
    ...sectionsByReason('Skipped', local.skipped),
    ...section('Skipped, but still on the server from an earlier run', upload.stranded),
    ...section('Your copy wins, though these were changed on the server', replaced),
    ...section('Not deleted. These have been changed on the server', upload.edited),
    ...section(
      `The server still has ${counted(kept.length, 'file')} that you have removed. ${advice}`,
      atMost(kept, MAX_NAMES_PER_REASON),
    ),
    `${counts.join(', ')}.`,
    ...(left > 0
      ? [`${counted(left, 'file')} not reached. Once the fault is mended, run it again.`]
      : []),
  ]
}
