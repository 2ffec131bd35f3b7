import { basename } from 'node:path'
import { Pages, targetOf } from '../../access/pages.ts'
import { NOT_FOUND, Reply } from '../../app/replies/reply.ts'
import type { AnyContext, Handler, Next, Settled } from '../../app/types.ts'
import type { Upload } from '../../app/upload.ts'
import { PROSE } from '../../disk/media-types.ts'
import { keepPrivate } from '../../disk/private-files.ts'
import { isKnownCharset, transcode } from '../../disk/text-encoding.ts'
import { uploadChecks } from '../../middleware/upload-access.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { authority } from '../../protocol/host.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { MAX_URL_BYTES } from '../../protocol/request.ts'
import { editUrlOf } from '../../protocol/titan.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import type { Site } from '../../site/site.ts'
import { folderPage } from '../folder-page.ts'
import { feedOf, isFeed, openFeedsIndex } from '../gemlog/feed.ts'
import type { FileOptions } from '../options.ts'
import { resultsPageOf } from '../search/search.ts'
import { checkContents, checkDeclaredType, extensionFor } from './formats.ts'
import { refuseShownGemtext } from './gemtext-edits.ts'
import { History, historyFolder } from './history.ts'
import { checkQuota, countingUpload, DEFAULT_QUOTA } from './quota.ts'
import { type OpenSlot, openSlot } from './slot.ts'

const DELETING_IS_OFF = new Reply(50, 'The upload is empty, and deleting is turned off')

type Writer = (site: Site, c: AnyContext, next: Next) => Promise<Settled>

/** Makes what takes uploads into a site's folder. `guards` go before those that the options name. */
export function writerFor(owner: string, options: FileOptions, guards: Handler[] = []): Writer {
  const titan = typeof options.titan === 'object' ? options.titan : {}
  const { versions = 10, history: ownHistory } = titan
  const { quota = DEFAULT_QUOTA } = options
  if (!Number.isInteger(versions) || versions < 0) {
    throw new RangeError(`versions must be a whole number, not ${versions}`)
  }
  if (ownHistory !== undefined) keepPrivate(ownHistory)
  const refusalOf = uploadChecks(owner, titan, guards)

  function historyOf({ root, options: { user } }: Site, dataDir: string): History {
    if (!user) return new History(ownHistory ?? historyFolder(dataDir, root), versions)
    return new History(historyFolder(dataDir, user.folder, basename(user.home)), versions, quota)
  }

  async function write(site: Site, c: AnyContext, next: Next): Promise<Settled> {
    const { upload, exchange } = c as AnyContext & { upload: Upload }
    if (upload.size === 0 && !titan.delete) return DELETING_IS_OFF
    const pages = Pages.served(site, c)
    if (!pages) return NOT_FOUND

    const history = historyOf(site, exchange.environment.dataDir)
    const checkRoom = async (size: number, { oldSize }: OpenSlot) =>
      site.options.user && checkQuota(site.root, quota, { size, oldSize })
    const wanted = { pages, target: targetOf(c), extension: extensionFor(upload) }
    return openSlot(wanted, c, next, async (slot) => {
      if (upload.size === 0) return remove(c, slot, history)
      if (!slot.existing) await refuseMadePage(c, pages, slot, options)
      return save(c, upload, slot, { history, pages, checkRoom })
    })
  }

  return async (site, c, next) => {
    const { user } = site.options
    const refusal = await refusalOf(c, next)
    if (refusal) return refusal
    return user ? countingUpload(user.home, () => write(site, c, next)) : write(site, c, next)
  }
}

/** Saved as a file, a list or a feed would stay as it is today, whatever is added later. */
async function refuseMadePage(c: AnyContext, pages: Pages, slot: OpenSlot, options: FileOptions) {
  const target = targetOf(c)
  if (options.search && resultsPageOf(target, c))
    throw new GeminiError(50, 'This address is that of the search')
  if (slot.isIndex) {
    const folder = (await pages.findSource(target))?.page
    const open = (await folder?.peek())?.open
    if (!folder || !open) return
    // Another upload may have made the index since the slot was found empty.
    if ((await folder.children()).every(({ name }) => name === slot.name)) return
    if (!(await folderPage(folder, open, pages, options))) return
    const url = fileUrlOf(c, slot).replace(/^gemini/, 'titan')
    throw new GeminiError(
      50,
      `This page is made from its folder. To write one in its place, upload to ${url}`,
    )
  }
  if (!isFeed(target, options) || c.upload?.mime.endsWith('xml')) return
  const passOn: Next = async () => NOT_FOUND
  const feed = await openFeedsIndex(pages, target, c, passOn, (index) => feedOf(index, pages, c))
  if (!(feed instanceof Reply) || feed.status !== 20) return
  throw new GeminiError(
    50,
    'This feed is made from its posts. To put one in its place, upload it as application/atom+xml',
  )
}

interface Saving {
  history: History
  pages: Pages
  /** It throws if the folder has no room for a file of this size in the slot. */
  checkRoom(size: number, slot: OpenSlot): Promise<unknown>
}

async function save(
  c: AnyContext,
  upload: Upload,
  slot: OpenSlot,
  { history, pages, checkRoom }: Saving,
): Promise<Reply> {
  await checkDeclaredType(upload, slot)
  await checkRoom(upload.size, slot)
  const contents = contentsOf(upload)
  // Made first, so that a path too long for it is refused before anything is written.
  const url = pageUrlOf(c, slot)
  if (url.length > MAX_URL_BYTES) throw new GeminiError(50, 'The path is too long for a URL')

  const isByFullName = !slot.isIndex && c.segments.at(-1) === slot.name
  const sourceUrl = isByFullName ? undefined : editUrlOf(fileUrlOf(c, slot))
  await slot.replace(contents, history, async (received, latest, size) => {
    // Again, since another upload may have made the page meanwhile.
    await checkDeclaredType(upload, latest)
    await checkRoom(size, latest)
    const edit = { upload, slot: latest, received, sourceUrl }
    await checkContents(edit)
    await refuseShownGemtext(edit, pages, targetOf(c), editUrlOf(fileUrlOf(c, slot)))
  })
  return new Reply(30, url)
}

function pageUrlOf({ host, port, place }: AnyContext, { isIndex }: OpenSlot): string {
  const path = pathToUrl(place)
  return `gemini://${authority(host, port)}${isIndex ? path.replace(/\/?$/, '/') : path}`
}

function fileUrlOf({ host, port, place, offset }: AnyContext, { names }: OpenSlot): string {
  return `gemini://${authority(host, port)}${pathToUrl(place.slice(0, offset))}/${encodePath(names.join('/'))}`
}

/** A file cannot carry its charset, so prose in another one is stored as UTF-8. */
function contentsOf(upload: Upload): AsyncIterable<Uint8Array> {
  const { mime, charset = 'utf-8' } = upload
  if (!PROSE.has(mime) || /^utf-?8$/i.test(charset)) return upload.stream
  if (!isKnownCharset(charset)) throw new GeminiError(59, `The charset "${charset}" is unknown`)
  return transcode(upload.stream, 'legacy', charset)
}

async function remove(c: AnyContext, slot: OpenSlot, history: History): Promise<Reply> {
  if (!slot.existing) return NOT_FOUND
  await slot.remove(history)
  return new Reply(30, pathToUrl(c.place.replace(/[^/]+\/?$/, '')))
}
