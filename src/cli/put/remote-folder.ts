// A folder on a server, as far as Gemini and Titan can tell of one.
import { setTimeout as sleep } from 'node:timers/promises'
import type { GeminiResponse, RequestOptions } from '../../client/index.ts'
import { request } from '../../client/request.ts'
import { isPage } from '../../content/extensions.ts'
import { digestOf } from '../../disk/digest.ts'
import { errorCode } from '../../disk/errors.ts'
import { FileBody } from '../../disk/file-body.ts'
import { mediaTypeOf } from '../../disk/media-types.ts'
import { statusClass } from '../../protocol/status.ts'
import { editUrlOf } from '../../protocol/titan.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import type { LocalFile } from './local-files.ts'

/** A server that gives nothing but 44 is waited for this long. Where it names no time, the wait doubles. */
const PATIENCE = { seconds: 600, longestGuess: 60 }
/** What is this much longer than its file is not read to its end. */
const MAX_SURPLUS_BYTES = 1024 * 1024

/** A header with which a server turned a request down. */
export class Refused extends Error {
  readonly status: number

  constructor({ status, meta }: Pick<GeminiResponse, 'status' | 'meta'>) {
    super(`${status} ${meta}`)
    this.status = status
  }
}

export class RemoteFolder {
  /** Until then no request is made, as the server has asked. */
  resumeAt = 0
  readonly #url: string
  readonly #options: RequestOptions
  #answeredAt = Date.now()

  /** `url` is a gemini:// URL that ends in a slash. */
  constructor(url: string, options: RequestOptions) {
    this.#url = url
    // A body that was cut short just differs.
    this.#options = { ...options, follow: false, allowUncleanClose: true }
  }

  /**
   * The SHA-256 of what the server gives for a file, or else its status. A page may be shown with a
   * footer or the like, so its source is asked for where it differs from `digest`.
   */
  async shown({ name, size }: Pick<LocalFile, 'name' | 'size'>, digest: string): Promise<string> {
    const url = this.#url + encodePath(name)
    const limit = { maxSize: size + MAX_SURPLUS_BYTES }
    const page = await this.#ask(url, limit)
    const shown = await signatureOf(page)
    if (shown === digest || !isPage(name) || statusClass(page.status) > 3) return shown
    // A server that knows nothing of ;edit may just hang up.
    const source = await this.#ask(editUrlOf(url), limit).catch(() => undefined)
    return source?.ok ? signatureOf(source) : shown
  }

  /** The status that the server gives for a file, whose body is not fetched. */
  async status(name: string, more?: RequestOptions): Promise<string> {
    const response = await this.#ask(this.#url + encodePath(name), more)
    response.cancel()
    return `${response.status}`
  }

  /** Whether a reader with no identity gets a file. A 31 leads to a page's own address, and a 30 rather to a login. */
  async isPublic(name: string): Promise<boolean> {
    return /^(2|31)/.test(await this.status(name, { identity: undefined }))
  }

  /** Where deleting is turned off, the file is left blank. */
  async takeDown(name: string): Promise<void> {
    await this.delete(name).catch(async () =>
      this.#change(name, { body: '\n', mime: await mediaTypeOf(name) }),
    )
  }

  async upload({ name, realPath, size }: LocalFile): Promise<void> {
    const mime = await mediaTypeOf(name)
    await this.#change(name, { body: new FileBody(realPath), size, mime })
  }

  async delete(name: string): Promise<void> {
    await this.#change(name, { body: '' }).catch((error) => {
      if (!(error instanceof Refused && error.status === 51)) throw error
    })
  }

  async #change(name: string, upload: RequestOptions): Promise<void> {
    const response = await this.#ask(this.#url + encodePath(name), upload)
    response.cancel()
    // A redirect to the page is how a server says that an upload went well.
    if (![2, 3].includes(statusClass(response.status))) throw new Refused(response)
  }

  async #ask(url: string, more?: RequestOptions): Promise<GeminiResponse> {
    const { signal } = this.#options
    for (let guess = 1; ; guess = Math.min(2 * guess, PATIENCE.longestGuess)) {
      while (Date.now() < this.resumeAt)
        await sleep(this.resumeAt - Date.now(), undefined, { signal })
      const response = await request(url, { ...this.#options, ...more })
      if (response.status !== 44) {
        this.#answeredAt = Date.now()
        return response
      }
      const seconds = /^\d+$/.test(response.meta) ? Math.max(1, Number(response.meta)) : guess
      const resumeAt = Date.now() + seconds * 1000
      if (resumeAt - this.#answeredAt > PATIENCE.seconds * 1000) throw new Refused(response)
      this.resumeAt = Math.max(this.resumeAt, resumeAt)
    }
  }
}

/** Whether what `shown` gave is of a body. */
export function isDigest(shown: string): boolean {
  return /^[\da-f]{64}$/.test(shown)
}

async function signatureOf({ ok, status, body }: GeminiResponse): Promise<string> {
  if (!ok) return `${status}`
  return digestOf(body).catch((error) =>
    errorCode(error) === 'TOO_LARGE' ? 'too large' : Promise.reject(error),
  )
}
