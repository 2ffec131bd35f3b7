// Sends a 20 as feed readers and caches expect: with validators, compressed, or in part.

import type { RememberedReply } from '../app/exchange.ts'
import type { Reply } from '../app/replies/reply.ts'
import { type SizedBody, sizedBody } from '../app/replies/sized-body.ts'
import type { Answer } from '../app/self-call.ts'
import { codingFor, MIN_COMPRESSED_BYTES } from './compression.ts'
import {
  statusByConditions,
  type Validators,
  validatorHeaders,
  wholeSeconds,
} from './conditions.ts'
import type { FormAnswer } from './forms.ts'
import type { WebRequest, WebResponse } from './messages.ts'
import type { PageShell } from './page-shell.ts'
import { rangeOf } from './ranges.ts'
import { MAX_RENDERED_BYTES, type Renderings } from './renderings.ts'
import { type Representation, representationOf } from './representation.ts'
import { notice } from './status-pages.ts'
import type { Visit } from './website.ts'

/** For how long a cache may give out a picture or another file without asking. Pages and feeds are always asked for. */
const FILE_MAX_AGE_SECONDS = 300
/** A reply that is made for one reader is held whole only up to this size. */
const MAX_OWN_BYTES = 256 * 1024

interface Setting {
  shell: PageShell
  renderings: Renderings
  form: FormAnswer | undefined
}

/** A body whose size is known. */
interface Content extends Validators {
  size: number
  /** Gives nothing if the body cannot be had in this form just now. */
  read(start: number, end: number): Pick<WebResponse, 'body' | 'release'> | undefined
  coding?: string | undefined
}

export async function successOf(
  answer: Answer,
  visit: Visit,
  setting: Setting,
): Promise<WebResponse> {
  const { reply, exchange, cancel } = answer
  const { web, request, links, around } = visit
  const { shell } = setting
  const searched = reply.details?.searched
  if (searched && web.method === 'POST') {
    const location = `${links.own}?${new URLSearchParams({ q: searched })}`
    return shell.respond({ ...notice(303, 'Search'), headers: { location } }, links, around)
  }

  const remembered = exchange.remembered?.reply === reply ? exchange.remembered : undefined
  const origin = remembered || request.input === undefined ? originOf(visit) : undefined
  const shown = representationOf(answer, visit, shell, origin)
  const isPublic = remembered !== undefined && web.method !== 'POST' && around.isPublic(remembered)
  const caching: Record<string, string> = { 'cache-control': cachingOf(shown, isPublic, setting) }
  if (shown.isCompressible) caching.vary = 'accept-encoding'

  const isDevError = shell.isDev && reply.meta.endsWith('; error=true')
  const content =
    web.method === 'POST' || isDevError
      ? undefined
      : await contentOf(reply, remembered, shown, visit, setting)
  const response = content && responseTo(web, content, shown.headers, caching)
  if (!response) {
    const headers = { ...shown.headers, ...caching }
    return { status: isDevError ? 500 : 200, headers, body: shown.pieces(false), release: cancel }
  }
  const { release } = response
  response.release = () => {
    release?.()
    cancel()
  }
  return response
}

/** An alias of a host gives the host's own name, so that a search engine takes the two for one site. */
function originOf({ web: { url }, request, around }: Visit): string {
  if (around.host === request.host) return url.origin
  return `${url.protocol}//${around.host}${url.port && `:${url.port}`}`
}

function cachingOf({ isConverted }: Representation, isPublic: boolean, { shell, form }: Setting) {
  if (form?.isSensitive) return 'no-store'
  if (!isPublic) return 'private, no-cache'
  return isConverted || shell.isDev ? 'public, no-cache' : `public, max-age=${FILE_MAX_AGE_SECONDS}`
}

/** Gives nothing for a body that has to stream. */
async function contentOf(
  reply: Reply,
  remembered: RememberedReply | undefined,
  shown: Representation,
  visit: Visit,
  { renderings }: Setting,
): Promise<Content | undefined> {
  const { web, links, around } = visit
  const whole = sizedBody(reply.body)
  if (!whole) return undefined
  const isWorthKeeping = shown.isCompressible || !whole.stats
  if (!isWorthKeeping || whole.size > (remembered ? MAX_RENDERED_BYTES : MAX_OWN_BYTES))
    return shown.isConverted ? undefined : plainContentOf(whole)

  const { name, home, icon, search, hasFeeds } = around
  const context = [name, home, icon?.url, icon?.emoji, search, hasFeeds].join('\n')
  const kept = renderings.of(web.url.origin + links.page.pathname, {
    reply: remembered?.reply,
    context: shown.isConverted ? context : '',
    size: whole.size,
    pieces: () => shown.pieces(true),
  })
  const rendering = kept?.made ?? (await kept?.rendering)
  if (!kept || !rendering) return shown.isConverted ? undefined : plainContentOf(whole)

  const { bytes, hash } = rendering
  const mayCompress =
    shown.isCompressible &&
    bytes.length >= MIN_COMPRESSED_BYTES &&
    web.header('range') === undefined
  const coding = mayCompress ? codingFor(web.header('accept-encoding')) : undefined
  const sent = coding ? await rendering.compressed(coding) : bytes
  const fileTime = shown.isConverted ? undefined : remembered?.modifiedAt
  return {
    size: sent.length,
    etag: `"${hash}${coding ? `-${coding}` : ''}"`,
    modifiedAt: remembered && wholeSeconds(fileTime ?? kept.madeAt),
    coding,
    read(start, end) {
      const release = renderings.lend(sent)
      return release && { body: sent.subarray(start, end), release }
    },
  }
}

/** The reply's own bytes. Even the whole of a file is held to its size, in case it grows meanwhile. */
function plainContentOf({ size, stats, slice }: SizedBody): Content {
  return {
    size,
    etag: stats && `"${size.toString(36)}-${Math.round(stats.ctimeMs * 1000).toString(36)}"`,
    modifiedAt: stats && wholeSeconds(stats.mtimeMs),
    read: (start, end) => ({ body: slice(start, end) }),
  }
}

function responseTo(
  request: WebRequest,
  content: Content,
  own: Record<string, string>,
  caching: Record<string, string>,
): WebResponse | undefined {
  const { size, coding } = content
  const validators = validatorHeaders(content)
  const status = statusByConditions(request, content)
  if (status === 304) return { status, headers: { ...caching, ...validators } }
  if (status) return { status, headers: { 'content-length': '0' } }

  const range = rangeOf(request, size, content)
  if (range === 'unsatisfiable')
    return { status: 416, headers: { 'content-range': `bytes */${size}`, 'content-length': '0' } }
  const { start = 0, end = size } = range ?? {}
  const headers = { ...own, ...caching, ...validators }
  headers['content-length'] = `${end - start}`
  headers['accept-ranges'] = 'bytes'
  if (coding) headers['content-encoding'] = coding
  if (range) headers['content-range'] = `bytes ${start}-${end - 1}/${size}`
  const part = content.read(start, end)
  return part && { status: range ? 206 : 200, headers, ...part }
}
