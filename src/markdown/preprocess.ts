import { withoutComments } from './comments.ts'
import type { Fields, Syntax } from './converted.ts'
import { htmlToMarkdown } from './html.ts'
import type { Budget } from './limits.ts'
import { withoutJsx } from './mdx.ts'
import { rstToMarkdown } from './rst.ts'
import { type Expanded, expandTemplates } from './templates/expand.ts'

/** Turns a page's own markup into the Markdown that the parser knows. */
export function preprocess(
  typed: string,
  fields: Fields,
  budget: Budget,
  syntax: Syntax,
): Expanded {
  const source = typed.replace(/\r\n?/g, '\n')
  if (syntax.format === 'text') return { markdown: indented(source), notes: [] }
  if (syntax.format === 'rst') return { markdown: rstToMarkdown(source), notes: [] }
  const first = withoutComments(source, budget, syntax)
  const second =
    syntax.format === 'mdx'
      ? withoutJsx(first.markdown, budget)
      : expandTemplates(first.markdown, fields, budget, syntax)
  const inSource = (line: number) => first.numbers?.[line - 1] ?? line
  return {
    markdown: syntax.format === 'html' ? htmlToMarkdown(second.markdown) : second.markdown,
    numbers: second.numbers?.map(inSource) ?? first.numbers,
    notes: second.notes.map(({ line, message }) => ({ line: inSource(line), message })),
  }
}

/** An indented block cannot be closed by anything in it, as a fence could. */
function indented(source: string): string {
  return source.replace(/^(?=.)/gm, '    ')
}
