import { open } from 'node:fs/promises'
import { ignoreAbsent } from '../disk/errors.ts'
import { decodeText, isKnownCharset } from '../disk/text-encoding.ts'
import { Gemtext } from '../gemtext/document.ts'

/** A heading is looked for in this much of a page. */
const HEAD_BYTES = 8192

/** The text of a page's first heading. */
export async function readTitle(path: string, charset?: string): Promise<string | undefined> {
  const file = await open(path).catch(ignoreAbsent)
  if (!file) return undefined
  const { buffer, bytesRead } = await file
    .read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0)
    .finally(() => file.close())
  const isCodePage = charset !== undefined && !/^utf/i.test(charset) && isKnownCharset(charset)
  const bytes = buffer.subarray(0, bytesRead)
  const text = decodeText(bytes, isCodePage ? charset : undefined, bytesRead === HEAD_BYTES)
  return Gemtext.parse(text).lines.find((line) => line.type === 'heading')?.text || undefined
}
