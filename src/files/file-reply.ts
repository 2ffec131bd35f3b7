import { basename } from 'node:path'
import type { OpenPage } from '../access/page.ts'
import type { ReplyDetails } from '../app/replies/details.ts'
import { Reply } from '../app/replies/reply.ts'
import type { FileContent } from '../content/content.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { extensionOf, mediaTypeOf } from '../disk/media-types.ts'
import { isKnownCharset } from '../disk/text-encoding.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { globMatcher } from '../protocol/glob.ts'
import { checkMeta, GEMTEXT } from '../protocol/header.ts'
import { formatMediaType, type MediaType, parseMediaType } from '../protocol/media-type.ts'
import { warn } from '../warnings/warnings.ts'
import { ATOM } from './gemlog/atom-feed.ts'
import type { ShownPage } from './shown/parted.ts'

const MAX_REMEMBERED_WARNINGS = 10_000
const MAX_MADE_CHARACTERS = 16 * 1024 * 1024
const ATOM_ROOT = /<feed\s[^>]*\/2005\/Atom/

export interface LabelOptions {
  /** Media types by extension, name or glob, as in `{ log: 'text/plain', 'feed-*.xml': 'application/rss+xml' }`. */
  types?: Record<string, string> | undefined
  /** The language of gemtext pages: one tag, or several. */
  lang?: string | readonly string[] | undefined
  /** The code page of text that is not Unicode. Such text is sent as it is, and labelled so. */
  charset?: string | undefined
}

/** The `lang` setting goes between these two. */
interface Languages {
  own?: string | undefined
  /** What the config of the site's tool says. */
  site?: string | undefined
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

  /** A page that has no file, such as a list. */
  ofMadePage(shown: ShownPage, { own, site }: Languages = {}): Reply {
    const text = `${shown.gemtext}`
    if (text.length > MAX_MADE_CHARACTERS)
      throw new GeminiError(50, `The list comes to more than ${MAX_MADE_CHARACTERS} characters`)
    const meta = formatMediaType({
      type: GEMTEXT,
      parameters: { lang: own ?? (this.#lang || site) },
    })
    return new Reply(20, meta, Buffer.from(text), detailsOf(shown))
  }

  /** A page that is put together from its file. A `.meta` file's language goes before its own. */
  async ofDocument(
    shown: ShownPage,
    { content, label }: OpenPage,
    site: string | undefined,
  ): Promise<Reply> {
    const own = (await content.metadata()).lang
    const lang =
      label === undefined
        ? (own ?? (this.#lang || site))
        : (parseMediaType(label).parameters.lang ?? own)
    return new Reply(
      20,
      formatMediaType({ type: GEMTEXT, parameters: { lang } }),
      Buffer.from(`${shown.gemtext}`),
      detailsOf(shown),
    )
  }

  /** Whether a page that is not Markdown is sent as gemtext, which a setting may have changed. */
  async isGemtext({ content, label }: OpenPage): Promise<boolean> {
    return (parseMediaType(label ?? '').type || (await this.#typeOf(content)).type) === GEMTEXT
  }

  async #typeOf(content: FileContent): Promise<MediaType> {
    const extension = extensionOf(content.path)
    const name = [basename(content.path).normalize()]
    const given =
      this.#typesByName.findLast(({ matches }) => matches(name))?.type ?? this.#types.get(extension)
    const isAtom = !given && extension === 'xml' && ATOM_ROOT.test(content.start(1024).text)
    return parseMediaType(isAtom ? ATOM : (given ?? (await mediaTypeOf(content.path))))
  }

  async read(
    { content, label }: OpenPage,
    log: (message: string) => void,
  ): Promise<Reply | undefined> {
    const own = parseMediaType(label ?? '')
    const usual = own.type ? own : await this.#typeOf(content)
    const { type } = usual
    const parameters = { ...usual.parameters, ...own.parameters }
    const charset = parameters.charset ?? this.#charset
    const file = await content.forSending(type, charset).catch(ignoreAbsent)
    if (!file) return undefined

    if (file.isGuessed && !this.#warnedOf.has(content.realPath)) {
      if (this.#warnedOf.size >= MAX_REMEMBERED_WARNINGS) this.#warnedOf.clear()
      this.#warnedOf.add(content.realPath)
      log(
        `${content.realPath} is not UTF-8, so it is read as Windows-1252. ` +
          'If that is wrong, name its code page with the charset setting (--charset)',
      )
    }
    if (type.startsWith('text/')) parameters.charset = file.charset
    if (type === GEMTEXT && label === undefined) parameters.lang ??= this.#lang
    return new Reply(20, formatMediaType({ type, parameters }), file.body)
  }
}

function detailsOf({ html, details }: ShownPage): ReplyDetails | undefined {
  return html ? { ...details, html } : details
}

function isCharset(name: string): boolean {
  try {
    return Boolean(new TextDecoder(name))
  } catch {
    return isKnownCharset(name)
  }
}
