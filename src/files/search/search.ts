import { Reply } from '../../app/replies/reply.ts'
import { ignoreAbsent } from '../../disk/errors.ts'
import { Gemtext } from '../../gemtext/document.ts'
import type { Contents } from '../../pages/contents.ts'
import type { Pages } from '../../pages/pages.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { TimeSlice, within } from '../../protocol/timers.ts'
import { type Entry, entryOf } from '../gemlog/gemlog.ts'
import { SEARCH } from '../made-names.ts'
import { SiteIndex } from './site-index.ts'
import { contextIn, wordsOf } from './text.ts'
import { termsOf } from './words.ts'

const MAX = { results: 20, terms: 32, waitMs: 20_000 }
const PROMPT = new Reply(10, 'Search for')
const NOT_READY = new Reply(44, '5')

/** Answers one site's `/search`. */
export class Search {
  readonly #index = new SiteIndex()

  async answer(input: string | undefined, pages: Pages): Promise<Gemtext | Reply> {
    const caughtUp = pages.withoutAccessCheck().then((catalogue) => this.#index.catchUp(catalogue))
    // It is begun with the prompt, so that it is mostly done when the words have been typed.
    caughtUp.catch(() => {})
    const query = input?.trim()
    if (!query) return PROMPT
    if (
      !(await within(
        MAX.waitMs,
        caughtUp.then(() => true),
      ))
    )
      return NOT_READY

    const terms = [...new Set(termsOf(query, true))].slice(0, MAX.terms)
    const found = await this.#openPagesWith(terms, pages)
    const contexts = await Promise.all(
      found.map(async ({ open, title }) =>
        contextIn(open ? await this.#wordsOf(open.contents) : '', terms, title),
      ),
    )
    const results = new Gemtext().heading(`Search for ${query}`).text()
    for (const [at, { page, title, date }] of found.entries()) {
      // With its date first, a client would take the results for a gemlog.
      results.link(page.url(), date ? `${title} (${date.day})` : title)
      if (contexts[at]) results.quote(contexts[at])
      results.text()
    }
    if (found.length === 0) results.text('No page has all of these words.').text()
    return results.link(`${pathToUrl(pages.base)}/${SEARCH}`, 'Search again')
  }

  async #wordsOf(contents: Contents): Promise<string> {
    return this.#index.keptWordsOf(contents) ?? (await wordsOf(contents).catch(ignoreAbsent)) ?? ''
  }

  async #openPagesWith(terms: string[], pages: Pages): Promise<Entry[]> {
    const found: Entry[] = []
    const seen = new Set<string>()
    const slice = new TimeSlice()
    for (const file of this.#index.find(terms)) {
      if (found.length === MAX.results) break
      if (slice.isDue) await slice.yield()
      const entry = seen.has(file.location.realPath) ? undefined : await entryOf(pages.pageOf(file))
      if (!entry?.open) continue
      found.push(entry)
      seen.add(file.location.realPath)
    }
    return found
  }
}
