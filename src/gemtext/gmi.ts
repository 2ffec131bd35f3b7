import type { Gemtext } from './document.ts'
import { TemplateWriter } from './template-writer.ts'

const dedented = new WeakMap<TemplateStringsArray, string[]>()

/**
 * Writes gemtext in which interpolated strings stay text. Common indentation is removed. An array
 * gives a line for each item, and a document nests.
 *
 * @example
 * gmi`
 *   # ${title}
 *   ${posts.map((post) => gmi`=> /posts/${post.id} ${post.title}`)}
 * `
 */
export function gmi(strings: TemplateStringsArray, ...values: unknown[]): Gemtext {
  if (!Array.isArray(strings)) throw new TypeError('gmi is a template tag: write gmi`text`')
  let literals = dedented.get(strings)
  if (!literals) {
    literals = dedent(strings)
    dedented.set(strings, literals)
  }
  const writer = new TemplateWriter()
  for (const [index, literal] of literals.entries()) {
    if (index > 0) writer.value(values[index - 1])
    writer.literal(literal)
  }
  return writer.finish()
}

function dedent(strings: TemplateStringsArray): string[] {
  // JavaScript gives `undefined` for a piece with an invalid escape, as in "C:\users".
  const pieces = strings.map((text, index) => text ?? strings.raw[index])
  const indents = [...pieces.join('x').matchAll(/\n([ \t]*)\S/g)]
  const common = Math.min(1000, ...indents.map(([, indent = '']) => indent.length))
  const indentation = new RegExp(`\\n[ \\t]{0,${common}}`, 'g')
  return pieces.map((piece, index) => {
    let text = piece.replace(indentation, '\n')
    if (index === pieces.length - 1) text = text.replace(/\n[ \t]*$/, '\n')
    return index === 0 ? text.replace(/^[ \t]*\n/, '') : text
  })
}
