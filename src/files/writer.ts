import { chmod, lstat, mkdir, readdir, rename, rm, unlink } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { NOT_FOUND, Reply } from '../app/reply.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import type { Upload } from '../app/upload.ts'
import { limitUploads } from '../app/upload-limits.ts'
import { DRAFT_PREFIX, syncFolder, withDraft } from '../disk/durable-write.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { pathToUrl } from '../protocol/path.ts'
import { type Destination, destinationOf } from './destination.ts'
import { Folder } from './folder.ts'
import { History, historyFolder } from './history.ts'
import { pathsTo } from './locate.ts'
import { forgetPages } from './page-cache.ts'
import { guarded, type Site, type TitanOptions, targetOf } from './site.ts'

/** A draft untouched for this long was left by a crash. */
const ABANDONED_DRAFT_MS = 60 * 60 * 1000
const DELETING_IS_OFF = new Reply(50, 'The upload is empty, and deleting is turned off')

/** Makes the handler of uploads into a site's folder. */
export function writerFor(site: Site, options: TitanOptions): Handler {
  const { versions = 10, history: ownHistory } = options
  if (!Number.isInteger(versions) || versions < 0) {
    throw new RangeError(`versions must be a whole number, not ${versions}`)
  }
  if (ownHistory !== undefined) keepPrivate(ownHistory)
  const checkLimits = limitUploads(options)

  return async (c, next) => {
    const { upload, exchange } = c as AnyContext & { upload: Upload }
    const refusal = checkLimits(c, next)
    if (refusal) return refusal
    if (upload.size === 0 && !options.delete) return DELETING_IS_OFF

    // Whatever reads may follow, a write never leaves the root.
    const folder = await Folder.open(site.root, false)
    if (!folder) return NOT_FOUND
    const find = () => destinationOf(folder, targetOf(c), { index: site.index, mime: upload.mime })
    const destination = await find()
    const history = new History(
      ownHistory ?? historyFolder(exchange.environment.dataDir, site.root),
      versions,
    )

    /** Keeps what is there, and then changes it. A slow upload gives the folder time to change. */
    const commit = (change: (latest: Destination) => Promise<void>) =>
      history.inTurn(async () => {
        const latest = await find()
        if (latest.realPath !== destination.realPath) {
          throw new GeminiError(40, 'The page was moved during the upload. Try again')
        }
        if (latest.existing)
          await history.keep(latest.realPath, folder.namesOf(latest.realPath) ?? [])
        await change(latest)
        forgetPages()
      })

    const act = () => (upload.size === 0 ? remove : save)(c, destination, commit)
    return guarded(pathsTo(folder, destination), c, act, next)
  }
}

type Commit = (change: (latest: Destination) => Promise<void>) => Promise<void>

async function save(c: AnyContext, destination: Destination, commit: Commit): Promise<Reply> {
  const upload = c.upload as Upload
  const { nearestFolder, realPath, isIndex } = destination
  // A file cannot carry its charset, so text in another one is stored as UTF-8.
  const isForeign = upload.mime.startsWith('text/') && !/^utf-?8$/i.test(upload.charset ?? 'utf-8')
  const contents = isForeign ? await upload.text() : upload.stream

  await removeAbandonedDrafts(nearestFolder)
  // Drafted in a folder that exists, so that a failed upload leaves no new folders either.
  await withDraft({ folder: nearestFolder, contents, mode: 0o644 }, (draft) =>
    commit(async ({ existing }) => {
      if (existing) await chmod(draft, existing.stats.mode & 0o666)
      await mkdir(dirname(realPath), { recursive: true })
      await rename(draft, realPath)
      for (let folder = dirname(realPath); ; folder = dirname(folder)) {
        await syncFolder(folder)
        if (folder === nearestFolder) break
      }
    }),
  )
  const url = pathToUrl(c.exchange.request.path)
  return new Reply(30, isIndex ? url.replace(/\/?$/, '/') : url)
}

async function remove(c: AnyContext, { existing }: Destination, commit: Commit): Promise<Reply> {
  if (!existing) return NOT_FOUND
  await commit(async ({ realPath }) => {
    await unlink(realPath).catch(ignoreAbsent)
    await syncFolder(dirname(realPath))
  })
  return new Reply(30, pathToUrl(c.exchange.request.path.replace(/[^/]+\/?$/, '')))
}

async function removeAbandonedDrafts(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (!name.startsWith(DRAFT_PREFIX)) continue
    const stats = await lstat(join(folder, name)).catch(ignoreAbsent)
    if (stats && Date.now() - stats.mtimeMs > ABANDONED_DRAFT_MS)
      await rm(join(folder, name), { force: true })
  }
}
