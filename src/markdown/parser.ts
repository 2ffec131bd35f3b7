import createParser, { type Token } from 'markdown-it'
import type { Budget } from './limits.ts'

const parser = createParser({ html: true })

// A few bytes of table can stand for thousands of tokens, so each is counted as it is made.
for (const rules of [parser.block, parser.inline]) {
  const Base = rules.State as new (
    ...values: never[]
  ) => { env: unknown; push(...values: never[]): Token }
  rules.State = class extends Base {
    override push(...values: never[]): Token {
      ;(this.env as { budget: Budget }).budget.spendToken()
      return super.push(...values)
    }
  } as never
}

export function tokensOf(source: string, budget: Budget): Token[] {
  return parser.parse(source, { budget })
}
