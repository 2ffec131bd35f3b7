// An edit must not damage a page, so an upload has to be of its file's own format.
import type { Upload } from '../../app/upload.ts'
import type { FileContent } from '../../content/content.ts'
import { isMarkdown, isPage, USUAL_EXTENSION } from '../../content/extensions.ts'
import { extensionOf, mediaTypeOf, UNKNOWN_TYPE } from '../../disk/media-types.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { GEMTEXT } from '../../protocol/header.ts'
import { looksLikeSource } from './markdown-edits.ts'
import type { OpenSlot } from './slot.ts'

const MARKDOWN = /^text\/(x-)?markdown$/
/** Lagrange calls all typed text plain, Titan's default is gemtext, and a client may just not know. */
const VAGUE = new Set(['text/plain', GEMTEXT, UNKNOWN_TYPE])
const TEXTUAL =
  /^text\/|[/+](xml|json|toml|yaml|javascript|node|sql|x-sh|x-tex|x-httpd-php)$|^application\/(pgp|x-x509)/

/** What a new name that has no extension is given. */
export function extensionFor({ mime }: Upload): string {
  if (MARKDOWN.test(mime)) return USUAL_EXTENSION.markdown
  return mime.startsWith('text/') ? USUAL_EXTENSION.gemtext : ''
}

/** Throws a 50 if the type that the upload names is surely not the file's. */
export async function checkDeclaredType(
  { mime }: Upload,
  { name, existing }: OpenSlot,
): Promise<void> {
  if (VAGUE.has(mime)) return
  if (isPage(name)) {
    const fits = MARKDOWN.test(mime) ? isMarkdown(name) : mime.startsWith('text/') && !existing
    const format = isMarkdown(name) ? 'Markdown' : 'gemtext'
    if (!fits)
      throw new GeminiError(50, `This address is a page in ${format}, and the upload is ${mime}`)
  } else if (existing && !(await mayBeOfType(name, mime))) {
    throw new GeminiError(50, `This file is ${await mediaTypeOf(name)}, and the upload is ${mime}`)
  }
}

async function mayBeOfType(name: string, mime: string): Promise<boolean> {
  const own = await mediaTypeOf(name)
  const extensions = (await import('mime')).default.getAllExtensions(mime)
  // An Atom feed is XML too, and a script is both text/ and application/javascript.
  const familyOf = (type: string) => type.replace(/.*[/+](x-)?/, '')
  return (
    own === UNKNOWN_TYPE ||
    !extensions ||
    extensions.has(extensionOf(name)) ||
    familyOf(own) === familyOf(mime)
  )
}

export interface Edit {
  upload: Upload
  slot: OpenSlot
  received: FileContent
  /** The URL at which the page's source is edited, unless that is the one that was used. */
  sourceUrl: string | undefined
}

/** Throws a 50 if what has come under a vague type is not of the file's format. */
export async function checkContents(edit: Edit): Promise<void> {
  const { upload, slot, received } = edit
  const { name, existing } = slot
  const isText = received.isText()
  if (isPage(name) && !isText)
    throw new GeminiError(50, 'This address is a page, and the upload is not text')
  if (isMarkdown(name)) return checkMarkdown(edit)
  if (isPage(name) || !VAGUE.has(upload.mime)) return

  const type = await mediaTypeOf(name)
  const isMedia = !TEXTUAL.test(type) && /^(image|audio|video|font)\/|[/+](pdf|g?zip)$/.test(type)
  const wasText = existing?.isText()
  if (isText && upload.mime !== UNKNOWN_TYPE && (isMedia || wasText === false)) {
    throw new GeminiError(50, `This file is ${type}, and the upload is text`)
  }
  if (!isText && wasText && TEXTUAL.test(type)) {
    throw new GeminiError(50, `This file is ${type}, and the upload is not text`)
  }
}

/** Lagrange's "Edit Page with Titan" uploads a page as it is shown, which for Markdown is gemtext. */
async function checkMarkdown({
  upload: { mime },
  slot: { existing },
  received,
  sourceUrl,
}: Edit): Promise<void> {
  const mayBeShownPage = mime === GEMTEXT || (mime === 'text/plain' && sourceUrl !== undefined)
  if (!existing || !mayBeShownPage || (await looksLikeSource(received, existing))) return
  const advice = sourceUrl ? `Edit its source at ${sourceUrl}` : 'Send it as text/markdown'
  throw new GeminiError(50, `This page is written in Markdown, and the upload is not. ${advice}`)
}
