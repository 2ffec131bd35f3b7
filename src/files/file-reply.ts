import { basename } from 'node:path'
import { Reply } from '../app/replies/reply.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { extensionOf, mediaTypeOf } from '../disk/media-types.ts'
import { isKnownCharset } from '../disk/text-encoding.ts'
import type { Gemtext } from '../gemtext/document.ts'
import type { Loaded } from '../pages/cache.ts'
import type { Contents } from '../pages/contents.ts'
import { globMatcher } from '../pages/glob.ts'
import type { OpenPage } from '../pages/page.ts'
import { checkMeta, GEMTEXT } from '../protocol/header.ts'
import { formatMediaType, type MediaType, parseMediaType } from '../protocol/media-type.ts'
import { warn } from '../warnings/warnings.ts'
import { ATOM } from './gemlog/atom-feed.ts'

const MAX_REMEMBERED_WARNINGS = 10_000
const ATOM_ROOT = /<feed\s[^>]*\/2005\/Atom/

export interface LabelOptions {
  /** Media types by extension, name or glob, as in `{ log: 'text/plain', 'feed-*.xml': 'application/rss+xml' }`. */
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
  readonly #typesByName: { matches(names: string[]): boolean; type: string }[] = []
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
      if (extension.includes('/'))
        warn(`The type for "${extension}" has no effect: it goes by a file's name, not its path`)
      this.#types.set(extension.replace(/^\*?\./, '').toLowerCase(), checkMeta(20, type))
      if (!/^\*?\.[^.*?[]*$/.test(extension))
        this.#typesByName.push({
          matches: globMatcher(extension.normalize()),
          type: checkMeta(20, type),
        })
    }
  }

  /** The meta of a page that is made rather than read. */
  get gemtextMeta(): string {
    return formatMediaType({ type: GEMTEXT, parameters: { lang: this.#lang } })
  }

  /** A page that is put together from its file. A `.meta` file's language goes before its own. */
  async ofDocument(document: Gemtext, { contents, label }: OpenPage): Promise<Reply> {
    const own = (await contents.metadata()).lang
    const lang =
      label === undefined ? (own ?? this.#lang) : (parseMediaType(label).parameters.lang ?? own)
    return new Reply(
      20,
      formatMediaType({ type: GEMTEXT, parameters: { lang } }),
      Buffer.from(`${document}`),
    )
  }

  /** Whether a page that is not Markdown is sent as gemtext, which a setting may have changed. */
  async isGemtext({ contents, label }: OpenPage): Promise<boolean> {
    return (parseMediaType(label ?? '').type || (await this.#typeOf(contents)).type) === GEMTEXT
  }

  async #typeOf(contents: Contents): Promise<MediaType> {
    const extension = extensionOf(contents.path)
    const name = [basename(contents.path).normalize()]
    const given =
      this.#typesByName.findLast(({ matches }) => matches(name))?.type ?? this.#types.get(extension)
    const isAtom =
      !given && extension === 'xml' && ATOM_ROOT.test((await contents.start(1024)).text)
    return parseMediaType(isAtom ? ATOM : (given ?? (await mediaTypeOf(contents.path))))
  }

  async read(
    { contents, label }: OpenPage,
    log: (message: string) => void,
  ): Promise<Loaded | undefined> {
    const own = parseMediaType(label ?? '')
    const usual = own.type ? own : await this.#typeOf(contents)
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
