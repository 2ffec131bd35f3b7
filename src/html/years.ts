/** A shorter list is seen at a glance. */
const MIN_LINKS = 30
const MAX_YEARS = 200

/** Parts a long list of dated links by year, below a row of links to those years. */
export class Years {
  readonly #years: string[]
  #next = 0

  constructor(years: string[]) {
    this.#years = years
  }

  /** Gives nothing for a page whose list is short, within one year, or not in the order of its dates. */
  static of(gemtext: string): Years | undefined {
    const years: string[] = []
    let count = 0
    let isPreformatted = false
    for (const [, year] of gemtext.matchAll(/^(?:```|=>[ \t]*\S+[ \t]+(\d{4})-\d\d-\d\d)/gm)) {
      if (year === undefined) isPreformatted = !isPreformatted
      if (year === undefined || isPreformatted) continue
      count++
      if (year === years.at(-1)) continue
      if (years.includes(year) || years.push(year) > MAX_YEARS) return undefined
    }
    return count >= MIN_LINKS && years.length > 1 ? new Years(years) : undefined
  }

  /** What goes before a link with this label, if the link is the first of its year. */
  before(label: string, isBelowHeading: boolean): string | undefined {
    const year = this.#years[this.#next]
    if (year === undefined || !label.startsWith(`${year}-`)) return undefined
    const jumps = this.#next++ === 0 ? this.#jumps() : ''
    // An author who has parted the list has given each year a heading already.
    const mark = isBelowHeading
      ? `<div id="year:${year}"></div>`
      : `<h2 id="year:${year}" class="year">${year}</h2>`
    return `${jumps}${mark}\n`
  }

  #jumps(): string {
    const links = this.#years.map((year) => `<a href="#year:${year}">${year}</a>`)
    return `<nav class="years" aria-label="Years">${links.join(' ')}</nav>\n`
  }
}
