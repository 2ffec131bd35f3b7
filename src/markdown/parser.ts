import createParser, { type MarkdownIt, type Token } from 'markdown-it'
import emphasisInCjk from 'markdown-it-cjk-friendly'
import footnotes from 'markdown-it-footnote'
import { addDialects } from './dialects.ts'
import { type Budget, LIMITS, overLimit } from './limits.ts'

/** What the parser keeps while it reads one page. */
export type Page = {
  budget: Budget
  footnotes?: { refs?: Record<string, number>; list?: { tokens?: Token[] }[] }
}

const PLAIN_LINK = /^(https?:\/\/[a-z\d-]{1,63}(\.[a-z\d-]{1,63}){0,2}\/|(?!\/\/))[\w./~#-]*$/

function create(): MarkdownIt {
  // The footnotes' last rule would drop those that nothing refers to.
  const parser = createParser({ html: true, linkify: true })
    .use(footnotes)
    .use(emphasisInCjk as never)
    .disable('footnote_tail')
  // Without a scheme, a file's name such as main.rs would pass for a host.
  parser.linkify.set({ fuzzyLink: false, fuzzyEmail: false })
  // Its second search for addresses can take time by the square of a paragraph's length.
  parser.core.ruler.disable('linkify')
  addDialects(parser)
  // Taking a link apart is slow, and leaves a plain one as it was.
  const normalizeLink = parser.normalizeLink.bind(parser)
  parser.normalizeLink = (url) => (PLAIN_LINK.test(url) ? url : normalizeLink(url))

  // A few bytes of table can stand for thousands of tokens, so each is counted as it is made.
  for (const rules of [parser.block, parser.inline]) {
    const Base = rules.State as new (
      ...values: never[]
    ) => { env: unknown; level: number; push(...values: never[]): Token }
    rules.State = class extends Base {
      override push(...values: never[]): Token {
        const { budget } = this.env as Page
        budget.spendToken()
        // A little deeper, the parser would drop the rest of the page without a word.
        if (rules === parser.block && this.level > LIMITS.depth)
          throw overLimit(`is nested more than ${LIMITS.depth} deep`)
        return super.push(...values)
      }
    } as never
  }
  // The words between marks become tokens by another way.
  parser.inline.State = class extends parser.inline.State {
    override pushPending(): Token {
      const { budget } = this.env as Page
      budget.spendToken()
      return super.pushPending()
    }
  }
  // Looking ahead for the end of a bracket takes time, and makes no token.
  parser.inline.ruler.before('text', 'budget', (state) => {
    const { budget } = state.env as Page
    budget.spendStep()
    return false
  })
  return parser
}

const parser = create()
const BY_FORMAT = new Map([
  // What HTML has been turned into has tags only within lines.
  ['html', create().disable(['html_block', 'code', 'lheading'])],
  // MDX indents the text within its components.
  ['mdx', create().disable('code')],
])

export function tokensOf(source: string, page: Page, format = ''): Token[] {
  return (BY_FORMAT.get(format) ?? parser).parse(source, page)
}

export function blocksOf(source: string, budget: Budget, format = ''): Token[] {
  const own = BY_FORMAT.get(format) ?? parser
  const tokens: Token[] = []
  own.block.parse(source, own, { budget }, tokens)
  return tokens
}
