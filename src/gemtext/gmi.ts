import type { IfStrict } from '../protocol/strictness.ts'
import type { Gemtext } from './document.ts'
import { TemplateWriter } from './template-writer.ts'

type Unshowable = PromiseLike<unknown> | ((...values: never[]) => unknown)

/** For what a template throws on, this is a type that the compiler's message then shows. */
type Checked<Value> = [Extract<Parts<Value>, Unshowable>] extends [never]
  ? Value
  : unknown extends Parts<Value>
    ? Value
    : { fault: 'a promise must be awaited, and a function called' }

type Parts<Value> = Value | ItemOf<Value> | ItemOf<ItemOf<Value>>
type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never

type StrictTag = <Values extends unknown[]>(
  strings: TemplateStringsArray,
  ...values: { [At in keyof Values]: Checked<Values[At]> | string | number }
) => Gemtext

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
export const gmi: IfStrict<StrictTag, typeof writeTemplate> = writeTemplate

function writeTemplate(strings: TemplateStringsArray, ...values: unknown[]): Gemtext {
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

/** In a template's source: a real line break, an escaped one, or another escape to step over. */
const BREAKS = /(\n|\\(?:n|x0[aA]|u000[aA]|u\{0*[aA]\}))|\\[\s\S]/g

/** Only lines of the source have indentation; what follows a `\n` escape has none. */
function dedent(strings: TemplateStringsArray): string[] {
  const indents = [...strings.raw.join('x').matchAll(/\n([ \t]*)\S/g)]
  const common = Math.min(1000, ...indents.map(([, indent = '']) => indent.length))
  const lineStart = new RegExp(`\\n[ \\t]{0,${common}}`, 'g')

  return strings.raw.map((raw, index) => {
    const breaks = [...raw.matchAll(BREAKS)].flatMap(([, lineBreak]) => lineBreak ?? [])
    // JavaScript gives `undefined` for a piece with an invalid escape, as in "C:\users".
    let text = (strings[index] ?? raw).replace(lineStart, (found) =>
      (breaks.shift() ?? '\n') === '\n' ? '\n' : found,
    )
    if (index === strings.length - 1) text = text.replace(/\n[ \t]*$/, '\n')
    return index === 0 && /^[ \t]*\n/.test(raw) ? text.replace(/^[ \t]*\n/, '') : text
  })
}
