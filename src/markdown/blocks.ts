// The tokens that both gemtext and HTML are made from.
import type { Token } from 'markdown-it'
import type { Syntax } from './converted.ts'
import { htmlToMarkdown } from './html.ts'
import type { Budget } from './limits.ts'
import { type Page, tokensOf } from './parser.ts'

const CALLOUT = /^\[!([\w-]+)\][+-]? */
const TASK = /^\[([ xX])\] /
/** Asks the site's tool for a table of contents. */
const CONTENTS = /^(\[TOC\]|.*\n\{:toc\})$/i

export interface Blocks {
  body: Token[]
  /** In the order of their numbers. Those that nothing refers to come last. */
  footnotes: Token[][]
}

export function parseBlocks(markdown: string, budget: Budget, syntax: Syntax): Blocks {
  const page: Page = { budget }
  const tokens = tokensOf(markdown, page, syntax.format).flatMap((token) =>
    token.type === 'html_block' ? tokensOfHtml(token, page) : token,
  )
  const { body, byLabel } = partFootnotes(tokens)

  const { refs = {}, list = [] } = page.footnotes ?? {}
  const labels = new Map(Object.entries(refs).map(([label, id]) => [id, label.slice(1)]))
  // A footnote that is written in its place has words, and no blocks.
  const used = list.map(({ tokens: children }, id) =>
    children
      ? [{ type: 'inline', content: '', level: 1, nesting: 0, children } as Token]
      : (byLabel.get(labels.get(id) ?? '') ?? []),
  )
  const unused = [...byLabel].filter(([label]) => refs[`:${label}`] === -1)
  const footnotes = [...used, ...unused.map(([, blocks]) => blocks)]
  for (const blocks of [body, ...footnotes]) applyDialects(blocks, syntax)
  return { body, footnotes }
}

/** The tokens that are made of HTML have lines of their own, which are not the page's. */
function tokensOfHtml({ content, map }: Token, page: Page): Token[] {
  const tokens = tokensOf(htmlToMarkdown(content), page, 'html')
  for (const token of tokens) token.map = map
  return tokens
}

function partFootnotes(tokens: Token[]): { body: Token[]; byLabel: Map<string, Token[]> } {
  const body: Token[] = []
  const byLabel = new Map<string, Token[]>()
  const open = [body]
  for (const token of tokens) {
    if (token.type === 'footnote_reference_open') {
      const { label } = token.meta as { label: string }
      const own = byLabel.get(label) ?? []
      byLabel.set(label, own)
      open.push(own)
    } else if (token.type === 'footnote_reference_close') open.pop()
    else open.at(-1)?.push(token)
  }
  return { body, byLabel }
}

function applyDialects(blocks: Token[], { keepsLineBreaks }: Syntax): void {
  let quoteDepth = 0
  for (const [at, block] of blocks.entries()) {
    if (block.tag === 'blockquote') quoteDepth += block.nesting
    if (block.type !== 'inline') continue
    if (CONTENTS.test(block.content)) block.children = []
    const words = block.children ?? []
    const first = words[0]?.type === 'text' ? words[0] : undefined
    if (first && quoteDepth > 0 && CALLOUT.test(first.content)) nameCallout(first, words)
    if (first && blocks[at - 2]?.type === 'list_item_open')
      first.content = first.content.replace(TASK, (_, mark) => (mark === ' ' ? '☐ ' : '☑ '))
    for (const token of keepsLineBreaks ? words : [])
      if (token.type === 'softbreak') token.type = 'hardbreak'
  }
}

/** Turns `[!tip] Title` into a line of its own, `Tip: Title`. */
function nameCallout(first: Token, words: Token[]): void {
  const lineEnd = words.find(({ type }) => type === 'softbreak')
  if (lineEnd) lineEnd.type = 'hardbreak'
  first.content = first.content.replace(
    CALLOUT,
    (_, kind) => `${kind[0].toUpperCase()}${kind.slice(1).toLowerCase()}: `,
  )
}
