import { Reply } from '../app/replies/reply.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { extensionOf, mediaTypeOf } from '../disk/media-types.ts'
import { isKnownCharset } from '../disk/text-encoding.ts'
import type { Loaded } from '../pages/cache.ts'
import type { OpenPage } from '../pages/page.ts'
import { checkMeta, GEMTEXT } from '../protocol/header.ts'
import { formatMediaType, type MediaType, parseMediaType } from '../protocol/media-type.ts'

const MAX_REMEMBERED_WARNINGS = 10_000

export interface LabelOptions {
  /** Media types by extension, as in `{ log: 'text/plain' }`. */
  types?: Record<string, string> | undefined
  /** The language of gemtext pages: one tag, or several. */
  lang?: string | readonly string[] | undefined
  /** The code page of text that is not Unicode. Such text is sent as it is, and labelled so. */
  charset?: string | undefined
}

/** For text that has to be decoded here, rather than labelled. */
export function codePageOf(charset: string | undefined): string | undefined {
  return charset && !/^utf/i.test(charset) && isKnownCharset(charset) ? charset : undefined
}

/** Makes replies of files, each with its right label. */
export class FileReplies {
  readonly #charset: string | undefined
  readonly #lang: string
  readonly #types = new Map<string, string>()
  readonly #warnedOf = new Set<string>()

  constructor({ types = {}, lang = [], charset }: LabelOptions) {
    this.#charset = charset
    this.#lang = [lang].flat().join(',').replaceAll(' ', '')
    if (!/^([a-z\d]+([-,][a-z\d]+)*)?$/i.test(this.#lang)) {
      throw new TypeError(`lang must be language tags such as "en" or "en-GB,fr", not "${lang}"`)
    }
    if (charset !== undefined && !(/^[\w.:-]+$/.test(charset) && isCharset(charset))) {
      throw new TypeError(`The charset "${charset}" is unknown`)
    }
    for (const [extension, type] of Object.entries(types)) {
      this.#types.set(extension.replace(/^\*?\./, '').toLowerCase(), checkMeta(20, type))
    }
  }

  /** The meta of a page that is made rather than read. */
  get gemtextMeta(): string {
    return formatMediaType({ type: GEMTEXT, parameters: { lang: this.#lang } })
  }

  /** Markdown as gemtext. */
  async convert({ contents, label }: OpenPage): Promise<Loaded | undefined> {
    const lang = label === undefined ? this.#lang : parseMediaType(label).parameters.lang
    const meta = formatMediaType({ type: GEMTEXT, parameters: { lang } })
    const read = await contents.document().catch(ignoreAbsent)
    return (
      read && {
        reply: new Reply(20, meta, Buffer.from(read.document.toString())),
        stats: read.stats,
      }
    )
  }

  async #typeOf(path: string): Promise<MediaType> {
    return parseMediaType(this.#types.get(extensionOf(path)) ?? (await mediaTypeOf(path)))
  }

  async read(
    { contents, label }: OpenPage,
    log: (message: string) => void,
  ): Promise<Loaded | undefined> {
    const own = parseMediaType(label ?? '')
    const usual = own.type ? own : await this.#typeOf(contents.path)
    const { type } = usual
    const parameters = { ...usual.parameters, ...own.parameters }
    const charset = parameters.charset ?? this.#charset
    const content = await contents.forSending(type, charset).catch(ignoreAbsent)
    if (!content) return undefined

    if (content.isGuessed && !this.#warnedOf.has(contents.realPath)) {
      if (this.#warnedOf.size >= MAX_REMEMBERED_WARNINGS) this.#warnedOf.clear()
      this.#warnedOf.add(contents.realPath)
      log(
        `${contents.realPath} is not UTF-8, so it is read as Windows-1252. ` +
          'If that is wrong, name its code page with the charset setting (--charset)',
      )
    }
    if (type.startsWith('text/')) parameters.charset = content.charset
    if (type === GEMTEXT && label === undefined) parameters.lang ??= this.#lang
    const reply = new Reply(20, formatMediaType({ type, parameters }), content.body)
    return { reply, stats: content.stats }
  }
}

function isCharset(name: string): boolean {
  try {
    return Boolean(new TextDecoder(name))
  } catch {
    return isKnownCharset(name)
  }
}
