import type { PageFilter } from '../app/exchange.ts'
import { Reply } from '../app/replies/reply.ts'
import { RobotsTxt } from '../protocol/robots-txt.ts'

export const KEPT_OFF = new Reply(50, 'This page is not on the web')

let filesRead = 0

/** What one robots.txt says to a web proxy. */
export class MirrorRobotsTxt extends RobotsTxt implements PageFilter {
  readonly id = ++filesRead
  readonly text: string
  #forIndexers: PageFilter | undefined

  constructor(text: string, agents = ['webproxy']) {
    super(text, agents)
    this.text = text
  }

  /** A sitemap is for search engines, so it also leaves out what they are asked to keep away from. */
  forIndexers(): PageFilter {
    try {
      this.#forIndexers ??= new MirrorRobotsTxt(this.text, ['webproxy', 'indexer'])
    } catch {
      this.#forIndexers = { id: ++filesRead, refusalOf: () => KEPT_OFF }
    }
    return this.#forIndexers
  }

  /** Holds a page that is read from the disk to the rules under all its names. */
  refusalOf(addresses: readonly (readonly string[])[]): Reply | undefined {
    return addresses.some((spellings) => this.forbidsAddress(spellings)) ? KEPT_OFF : undefined
  }
}
