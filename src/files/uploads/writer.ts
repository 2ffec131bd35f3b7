import { chmod, lstat, mkdir, readdir, realpath, rename, rm } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { NOT_FOUND, Reply } from '../../app/replies/reply.ts'
import type { AnyContext, Handler } from '../../app/types.ts'
import type { Upload } from '../../app/upload.ts'
import { limitUploads } from '../../app/upload-limits.ts'
import { DRAFT_PREFIX, syncFolder, withDraft } from '../../disk/durable-write.ts'
import { ignoreAbsent } from '../../disk/errors.ts'
import { isWithin, realPathSoFar } from '../../disk/paths.ts'
import { keepPrivate } from '../../disk/private-files.ts'
import { PROSE } from '../../disk/read-file.ts'
import { isKnownCharset, transcode } from '../../disk/text-encoding.ts'
import { Folder } from '../../pages/folder.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { authority } from '../../protocol/host.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { MAX_URL_BYTES } from '../../protocol/request.ts'
import { Aliases, guarded } from '../guards.ts'
import { forgetPages } from '../page-cache.ts'
import { type Site, type TitanOptions, targetOf } from '../site.ts'
import { type Destination, destinationOf } from './destination.ts'
import { History, historyFolder } from './history.ts'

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
    const folder = Folder.open(site.root, false)
    if (!folder) return NOT_FOUND
    const find = () => destinationOf(folder, targetOf(c), { index: site.index, mime: upload.mime })
    const destination = await find()
    if (belongsToNeighbour(site, folder, destination))
      throw new GeminiError(50, 'This page has another address for uploads')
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

    const act = () =>
      upload.size === 0 ? remove(c, destination, commit, folder.root) : save(c, destination, commit)
    return guarded(new Aliases(site, folder, c).of(destination), c, act, next)
  }
}

/** A folder within this one that is served in its own right decides for itself who may write. */
function belongsToNeighbour(site: Site, { root }: Folder, { realPath }: Destination): boolean {
  const roots = site.options.neighbours?.map((mount) => realPathSoFar(mount.root)) ?? []
  return roots.some(
    (other) => other !== realPath && isWithin(realPath, other) && !isWithin(root, other),
  )
}

type Commit = (change: (latest: Destination) => Promise<void>) => Promise<void>

async function save(c: AnyContext, destination: Destination, commit: Commit): Promise<Reply> {
  const upload = c.upload as Upload
  const { nearestFolder, realPath, isIndex } = destination
  const contents = contentsOf(upload)
  // Made first, so that a path too long for it is refused before anything is written.
  const url = pathToUrl(c.exchange.request.path)
  const target = `gemini://${authority(c.host, c.port)}${isIndex ? url.replace(/\/?$/, '/') : url}`
  if (target.length > MAX_URL_BYTES) throw new GeminiError(50, 'The path is too long for a URL')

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
  return new Reply(30, target)
}

/** A file cannot carry its charset, so prose in another one is stored as UTF-8. */
function contentsOf(upload: Upload): AsyncIterable<Uint8Array> {
  const { mime, charset = 'utf-8' } = upload
  if (!PROSE.has(mime) || /^utf-?8$/i.test(charset)) return upload.stream
  if (!isKnownCharset(charset)) throw new GeminiError(59, `The charset "${charset}" is unknown`)
  return transcode(upload.stream, 'legacy', charset)
}

async function remove(
  c: AnyContext,
  { existing }: Destination,
  commit: Commit,
  root: string,
): Promise<Reply> {
  if (!existing) return NOT_FOUND
  await commit(async ({ path }) => {
    // Of a symlink, it is the link that goes.
    const folder = await realpath(dirname(path))
    if (!isWithin(folder, root)) throw new GeminiError(50, 'Nothing can be deleted at this address')
    await rm(join(folder, basename(path)), { force: true })
    await syncFolder(folder)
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
