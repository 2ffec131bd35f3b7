// Every tag here is written anew from the parsed page. None of the author's own markup is copied.
import type { Token } from 'markdown-it'
import { Colours } from '../html/colours.ts'
import type { HtmlPart } from '../html/parts.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { Blocks } from './blocks.ts'
import { Inline } from './inline.ts'
import { appendPart, InlineHtml, type PageLinks } from './inline-html.ts'
import type { Budget } from './limits.ts'

const CONTAINERS = /^(blockquote|ul|ol|li|thead|tbody|tr)$/
const ALIGNMENT = /^text-align:(center|right)$/

/** `anchors` has the fragments that stand for the ids which the author gave to headings. */
export function toHtml(
  { body, footnotes }: Blocks,
  anchors: ReadonlyMap<string, string>,
  budget: Budget,
): HtmlPart[] {
  const parts: HtmlPart[] = []
  const links: PageLinks = { anchors, citedFootnotes: new Set() }
  const add = (...added: HtmlPart[]) => {
    for (const part of added) appendPart(parts, part)
  }
  const addBlocks = (blocks: Token[], openItems = 0) => {
    for (const [at, token] of blocks.entries()) {
      budget.spendStep()
      if (token.tag === 'li') openItems += token.nesting
      // Two paragraphs of a list that has no blank lines would run together.
      if (token.hidden && token.nesting > 0 && blocks[at - 1]?.hidden) add('<br>')
      const added =
        token.type === 'inline'
          ? wordsOf(token, blocks[at - 1], links, openItems > 0)
          : [markupOf(token)]
      for (const part of added) add(part)
    }
  }

  addBlocks(body)
  if (footnotes.length === 0) return parts
  add('<ol class="footnotes">\n')
  for (const [at, blocks] of footnotes.entries()) {
    add(`<li id="fn:${at + 1}" dir="auto">`)
    addBlocks(blocks, 1)
    if (links.citedFootnotes.has(at + 1))
      add(' ', { type: 'link', url: `#fnref:${at + 1}`, content: ['↩\uFE0E'] })
    add('</li>\n')
  }
  add('</ol>\n')
  return parts
}

/** A paragraph, a heading or a cell, which `opening` tells apart. The first two are left out if they are empty. */
function wordsOf(
  token: Token,
  opening: Token | undefined,
  links: PageLinks,
  isInItem: boolean,
): HtmlPart[] {
  const tokens = token.children ?? []
  const { parts, isEmpty } = new InlineHtml(tokens, links)
  const tag = opening?.tag ?? ''
  if (tag === 'th' || tag === 'td') {
    const name = isEmpty ? 'td' : tag
    const [, alignment] = ALIGNMENT.exec(`${opening?.attrGet('style')}`) ?? []
    const attributes = `${name === 'th' ? ' scope="col"' : ''}${alignment ? ` class="${alignment}"` : ''}`
    return [`<${name}${attributes}>`, ...parts, `</${name}>`]
  }
  if (isEmpty) return []
  if (/^h\d$/.test(tag)) {
    const text = new Inline(tokens, 0).text.trim()
    return [{ type: 'heading', level: Number(tag[1]), text, content: parts }]
  }
  // The items of a list that has no blank lines are not paragraphs.
  if (opening?.hidden) return parts
  // An item takes its direction only from text that has none of its own.
  return [isInItem ? '<p>' : '<p dir="auto">', ...parts, '</p>\n']
}

function markupOf(token: Token): string {
  const { type, tag, nesting } = token
  if (type === 'fence' || type === 'code_block') return codeOf(token)
  if (type === 'hr') return '<hr>\n'
  // A table may scroll sideways, so a keyboard must be able to reach it.
  if (tag === 'table')
    return nesting > 0 ? '<div class="table" tabindex="0"><table>\n' : '</table></div>\n'
  if (!CONTAINERS.test(tag)) return ''
  if (nesting < 0) return `</${tag}>\n`
  if (tag === 'li') return '<li dir="auto">'
  const start = token.attrGet('start')
  return `<${tag}${start === null ? '' : ` start="${Number(start)}"`}>\n`
}

function codeOf({ info, content }: Token): string {
  const language = /^[\w+#-]{1,32}/.exec(info.trim())?.[0]
  const style = language ? ` class="language-${escapeMarkup(language)}"` : ''
  return `<pre tabindex="0"><code${style}>${new Colours().toHtml(content)}</code></pre>\n`
}
