/** A request that a crawler would not make. */
export class CrawlRefusal extends Error {
  override readonly name: string = 'CrawlRefusal'
  readonly code: 'PRIVATE_ADDRESS' | 'ROBOTS_TXT' | 'SLOW_DOWN'

  constructor(code: CrawlRefusal['code'], message: string) {
    super(message)
    this.code = code
  }
}
