import type { Pages } from '../../access/pages.ts'
import { Reply } from '../../app/replies/reply.ts'
import type { AnyContext } from '../../app/types.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { type Entry, entryOf } from '../gemlog/gemlog.ts'
import { SEARCH } from '../made-names.ts'
import type { SearchIndex } from './search-index.ts'
import { termsOf } from './words.ts'

const MAX = { results: 20, terms: 32, waitMs: 20_000 }
const PROMPT = new Reply(10, 'Search for')
const NOT_READY = new Reply(44, '5')

/** Answers a site's `/search`. */
export async function search(c: AnyContext, pages: Pages): Promise<Gemtext | Reply> {
  const query = c.input?.trim()
  const { SearchIndex } = await import('./search-index.ts')
  const siteIndex = await pages.withoutAccessCheck()
  const index = SearchIndex.of(siteIndex)
  // The work is begun with the prompt, so that it is mostly done when the words have been typed.
  const isReady = index.catchUp(c.signal, query ? MAX.waitMs : 0)
  if (!query) {
    isReady.catch(() => {})
    return PROMPT
  }
  try {
    return (await isReady) ? await resultsFor(query, index, pages) : NOT_READY
  } catch (error) {
    // A deploy has replaced the folder meanwhile, and its index has gone with it.
    if (siteIndex.isClosed) return NOT_READY
    throw error
  }
}

async function resultsFor(query: string, index: SearchIndex, pages: Pages): Promise<Gemtext> {
  const terms = [...new Set(termsOf(query, true))].slice(0, MAX.terms)
  const found = await openPagesWith(terms, index, pages)
  const contexts = await index.contexts(
    found.map(({ id, title }) => ({ id, title })),
    terms,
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

async function openPagesWith(terms: string[], index: SearchIndex, pages: Pages) {
  const found: (Entry & { id: number })[] = []
  const seen = new Set<string>()
  for await (const { id, file } of index.find(terms)) {
    const entry = seen.has(file.realPath) ? undefined : await entryOf(pages.pageOf(file))
    if (!entry?.metadata) continue
    seen.add(file.realPath)
    if (found.push({ ...entry, id }) === MAX.results) break
  }
  return found
}
