// What the app's answer for one address comes to in a build.
import { createHash } from 'node:crypto'
import { isStream } from '../app/replies/body.ts'
import type { Reply } from '../app/replies/reply.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { parseMediaType } from '../protocol/media-type.ts'
import { pathToUrl } from '../protocol/path.ts'
import { messageOf } from '../protocol/printable.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest } from '../protocol/request.ts'
import { statusClass } from '../protocol/status.ts'
import { within } from '../protocol/timers.ts'
import { isServableName } from '../site/folder.ts'
import { KEPT_OFF } from '../web/robots-txt.ts'
import type { Base } from './base.ts'
import { ANSWER_TIMEOUT_MS, type Asked, type Format } from './formats/format.ts'
import type { MapLinks } from './links/map-links.ts'
import { mapXmlLinks } from './links/xml.ts'
import type { FileContents } from './output-folder.ts'

/** For a page, and for any body that an app makes. A folder's other files may have any size. */
const MAX_BODY_BYTES = 64 * 1024 * 1024
/** Disks allow 255, and a name may gain an extension. */
const MAX_NAME_BYTES = 245
const FEED_TYPE = /^application\/(atom|rss)\+xml$/
const TEXT_TYPE = /^text\/|[/+](json|xml)$/
const NO_ANSWER = `No whole answer came within ${ANSWER_TIMEOUT_MS / 1000} seconds`

interface Served {
  type: string
  isFromFolder: boolean
  /** It is the same for two addresses of one page. */
  digest: string | undefined
  /** About how many bytes of memory it holds until it has been written. */
  size: number
}

/** A page, a feed or a sitemap, whose links have to be rewritten. */
export interface Document extends Served {
  kind: 'document'
  bytes: Buffer
  mapLinks: MapLinks
}

export interface PlainFile extends Served {
  kind: 'file'
  contents: FileContents
}

/** A link to what is `left out` goes too. One to what is `missing` or has `failed` stays, and is broken. */
export interface NotServed {
  kind: 'left out' | 'missing' | 'failed'
  reason: string
}

export type Outcome = Document | PlainFile | { kind: 'redirect'; to: string } | NotServed

export async function outcomeOf(address: string, base: Base, format: Format): Promise<Outcome> {
  const request = parseRequest(Buffer.from(base.askedOrigin + pathToUrl(address)))
  if (request instanceof Refusal) return { kind: 'missing', reason: request.reason }
  const ask = () => format.ask(request)
  const asked = await ask()
  if (!asked) return { kind: 'failed', reason: NO_ANSWER }
  const { reply, cancel } = asked.answer
  try {
    if (reply.status >= 40 || reply.status < 20) return notServed(reply)
    if (!address.split('/').every(canNameFile))
      return { kind: 'left out', reason: 'No public file can have these names' }
    if (reply.status !== 20) return { kind: 'redirect', to: reply.meta }
    const { type } = parseMediaType(reply.meta)
    const hasLinks = type === GEMTEXT || FEED_TYPE.test(type) || reply.details?.isSitemap === true
    if (asked.isFromFolder && !hasLinks) return folderFile(type, base, ask)
    const body = await wholeBodyOf(asked)
    const digest = createHash('sha1').update(body).digest('base64')
    const served = { type, isFromFolder: asked.isFromFolder, digest, size: body.length }
    if (!hasLinks)
      return { kind: 'file', ...served, contents: async () => withRealHost(body, type, base) }
    const mapLinks = type === GEMTEXT ? format.mapPageLinks : mapXmlLinks
    const bytes = await asked.show(body)
    return { kind: 'document', ...served, size: bytes.length, bytes, mapLinks }
  } catch (error) {
    return { kind: 'failed', reason: messageOf(error) }
  } finally {
    cancel()
  }
}

function notServed({ status, meta }: Reply): NotServed {
  if (statusClass(status) === 1) return { kind: 'left out', reason: 'These ask for input' }
  if (statusClass(status) === 6) return { kind: 'left out', reason: 'These need an identity' }
  if (status === KEPT_OFF.status && meta === KEPT_OFF.meta)
    return { kind: 'left out', reason: 'robots.txt keeps these off the web' }
  return { kind: status > 50 ? 'missing' : 'failed', reason: `${status} ${meta}` }
}

function canNameFile(name: string): boolean {
  return isServableName(name) && !name.includes('\0') && Buffer.byteLength(name) <= MAX_NAME_BYTES
}

/** It is asked for again when it is written, so that a capsule's pictures are never all in memory. */
function folderFile(type: string, base: Base, ask: () => Promise<Asked | undefined>): PlainFile {
  async function contents() {
    const answer = (await ask())?.answer
    if (answer?.reply.status !== 20) throw new Error('its source has changed during the build')
    const { body = '' } = answer.reply
    return isStream(body) ? answer.body() : withRealHost(bufferOf(body), type, base)
  }
  return { kind: 'file', type, isFromFolder: true, digest: undefined, size: 0, contents }
}

async function wholeBodyOf({ answer }: Asked): Promise<Buffer> {
  const { body = '' } = answer.reply
  if (!isStream(body)) return bufferOf(body)
  const whole = await within(ANSWER_TIMEOUT_MS, readAll(answer.body()))
  if (!whole) throw new Error(NO_ANSWER)
  return whole
}

function bufferOf(body: string | Uint8Array): Buffer {
  return Buffer.isBuffer(body) ? body : Buffer.from(body)
}

async function readAll(body: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body) {
    size += chunk.length
    if (size > MAX_BODY_BYTES)
      throw new Error(`The body is over the limit of ${MAX_BODY_BYTES} bytes`)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/** A text may name the capsule's own address, as robots.txt does the sitemap's. */
function withRealHost(body: Buffer, type: string, base: Base): Buffer {
  if (!TEXT_TYPE.test(type)) return body
  // Latin-1 keeps each byte as it is, whatever the text's own encoding.
  return Buffer.from(base.withRealHost(body.toString('latin1')), 'latin1')
}
