import { createRequire } from 'node:module'
import { pathToUrl } from '../protocol/path.ts'

/** The rules are matched on the path alone. */
const ORIGIN = 'http://capsule'
/** By Gemini's companion specification, a proxy obeys the rules for all bots as well as its own. */
const AGENTS = ['webproxy', '*']

interface Parsed {
  isDisallowed(url: string, agent: string): boolean | undefined
  getMatchingLineNumber(url: string, agent: string): number
}

const require = createRequire(import.meta.url)
const parse: (url: string, text: string) => Parsed = require('robots-parser')

/** What one robots.txt says to a web proxy. */
export class RobotsTxt {
  readonly #parsed: Parsed
  readonly #lines: string[]

  constructor(text: string) {
    this.#parsed = parse(`${ORIGIN}/robots.txt`, text)
    this.#lines = text.split(/\r\n?|\n/)
  }

  /** `target` is a URL's path and query. */
  forbidsUrl(target: string): boolean {
    return AGENTS.some((agent) => this.#parsed.isDisallowed(ORIGIN + target, agent))
  }

  /**
   * Of the rules that match any spelling of one address, the longest decides. So `Allow: /$` beside
   * `Disallow: /` still lets the front page out, though that is also `/index.gmi`.
   */
  forbidsAddress(spellings: readonly string[]): boolean {
    const urls = spellings.map((path) => ORIGIN + pathToUrl(path))
    return AGENTS.some((agent) => {
      const longest = { allowing: -1, forbidding: -1 }
      for (const url of urls) {
        const line = this.#lines[this.#parsed.getMatchingLineNumber(url, agent) - 1]
        const kind = this.#parsed.isDisallowed(url, agent) ? 'forbidding' : 'allowing'
        const length = line?.replace(/^[^:]*:|#.*/g, '').trim().length ?? -1
        longest[kind] = Math.max(longest[kind], length)
      }
      return longest.forbidding > -1 && longest.forbidding >= longest.allowing
    })
  }
}
