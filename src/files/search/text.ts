import type { FileContent } from '../../content/content.ts'
import { splitFrontMatter } from '../../content/front-matter.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'

/** Only this much of a page is searched. */
const MAX_CHARACTERS = 128 * 1024

/** The words of a page as its reader sees them, without the addresses of its links. */
export async function textOf(content: FileContent): Promise<string> {
  if (content.isConverted) {
    const page = await content
      .converted()
      .catch((error) => (error instanceof GeminiError ? undefined : Promise.reject(error)))
    const texts = page?.lines.map((line) =>
      'text' in line ? line.text : line.type === 'link' ? line.label : line.lines.join('\n'),
    )
    return (texts ?? []).join('\n').slice(0, MAX_CHARACTERS)
  }
  const { text, isCut } = content.start(MAX_CHARACTERS)
  const { body } = splitFrontMatter(text, { isGemtext: true, isCut })
  return body.replace(/\r\n?/g, '\n').replace(/^(?:=>[ \t]*\S*|#{1,3}|\* |>|```.*)/gm, '')
}
