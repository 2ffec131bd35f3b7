import type { Pages } from '../../access/pages.ts'
import { Reply } from '../../app/replies/reply.ts'
import type { AnyContext } from '../../app/types.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { withQuery } from '../../protocol/url-encoding.ts'
import type { Target } from '../../site/locate.ts'
import { type Entry, entryOf } from '../gemlog/gemlog.ts'
import { SEARCH } from '../made-names.ts'
import { keyOf, ReplyCache } from '../reply-cache.ts'
import type { ShownPage } from '../shown/parted.ts'
import type { IsOpen } from './open-files.ts'
import type { Match, SearchIndex } from './search-index.ts'
import { type Term, termsOf } from './words.ts'

const PER_PAGE = 20
/** Each result has to be judged by the rules before it can be counted. */
const MAX = { results: 1000, terms: 32, waitMs: 20_000 }
/** In a site this large, most queries have hundreds of results. Fewer are counted, unless later pages of them are asked for. */
const LARGE_SITE = { pages: 10_000, counted: 50 }
/** A word's start costs more to look for than a word, and the more the shorter it is. */
const BEGUN = { minLetters: 2, maxTerms: 8 }
const PROMPT = new Reply(10, 'Search for', '', { searched: '' })
const NOT_READY = new Reply(44, '5')

/** Which page of results a request is for, if it is a search: the first is `/search`, and the second `/search/2?words`. */
export function resultsPageOf({ names }: Target, { input }: AnyContext): number | undefined {
  const [first, number, surplus] = names
  if (first !== SEARCH || surplus !== undefined) return undefined
  if (number === undefined) return 1
  return input && /^[1-9]\d{0,3}$/.test(number) ? Number(number) : undefined
}

/** Answers a site's `/search`. */
export async function search(
  c: AnyContext,
  pages: Pages,
  number: number,
): Promise<ShownPage | Reply> {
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
    if (!(await isReady)) return NOT_READY
    return {
      gemtext: await pages.withPermit(() => resultsFor(query, number, index, pages, c)),
      details: { searched: query },
    }
  } catch (error) {
    // A deploy has replaced the folder meanwhile, and its index has gone with it.
    if (siteIndex.isClosed) return NOT_READY
    throw error
  }
}

async function resultsFor(
  query: string,
  wanted: number,
  index: SearchIndex,
  pages: Pages,
  c: AnyContext,
) {
  const words = [...new Set(termsOf(query, true))].slice(0, MAX.terms)
  const usual = index.size > LARGE_SITE.pages ? LARGE_SITE.counted : MAX.results
  const limit = Math.min(Math.max(usual, wanted * PER_PAGE), MAX.results)
  const { matches, isByStart } = await ReplyCache.of(c).openFiles.use(
    keyOf(pages.request.mount.site, c),
    pages,
    (isOpen) => matchesOf(words, (terms) => openPagesWith(terms, limit, index, isOpen)),
  )
  const last = Math.max(1, Math.ceil(Math.min(matches.length, MAX.results) / PER_PAGE))
  const number = Math.min(wanted, last)
  const start = (number - 1) * PER_PAGE
  const found: (Entry & Match)[] = []
  for (const match of matches.slice(start, start + PER_PAGE)) {
    const entry = await entryOf(pages.pageOf(match.file))
    if (entry?.metadata) found.push({ ...match, ...entry })
  }
  const contexts = await index.contexts(
    found.map(({ id, title }) => ({ id, title })),
    words,
  )

  const place = last > 1 ? ` These are ${start + 1} to ${start + found.length}.` : ''
  const results = new Gemtext().heading(`Search for ${query}`).text()
  results.text(tallyOf(matches.length, limit, words.length, isByStart) + place).text()
  for (const [at, { page, title, date }] of found.entries()) {
    // With its date first, a client would take the results for a gemlog.
    results.link(page.url(), date ? `${title} (${date.day})` : title)
    if (contexts[at]) results.quote(contexts[at])
    results.text()
  }
  const url = `${pathToUrl(pages.base)}/${SEARCH}`
  const urlOf = (other: number) => withQuery(other === 1 ? url : `${url}/${other}`, query)
  if (number < last) results.link(urlOf(number + 1), 'Next page')
  if (number > 1) results.link(urlOf(number - 1), 'Previous page')
  return results.link(url, 'Search again')
}

function tallyOf(count: number, limit: number, wordCount: number, isByStart: boolean): string {
  if (count === 0) return 'No page has all of these words.'
  const pages =
    count > limit
      ? `More than ${limit} pages have`
      : count === 1
        ? '1 page has'
        : `${count} pages have`
  if (wordCount === 1)
    return `${pages} ${isByStart ? 'a word that starts with this' : 'this word'}.`
  return `${pages} ${isByStart ? 'words that start with these' : 'all of these words'}.`
}

/** Only the pages that the visitor may open decide whether a word is whole, or the results would tell of the others. */
async function matchesOf(words: string[], find: (terms: Term[]) => Promise<Match[]>) {
  const whole = words.map((word) => ({ word, isPrefix: false }))
  const matches = await find(whole)
  const begun = words.map((word) => ({ word, isPrefix: word.length >= BEGUN.minLetters }))
  const isByStart =
    matches.length === 0 && begun.length <= BEGUN.maxTerms && begun.some(({ isPrefix }) => isPrefix)
  return { matches: isByStart ? await find(begun) : matches, isByStart }
}

/** It stops one beyond the limit, which shows that there are more. */
async function openPagesWith(
  terms: Term[],
  limit: number,
  index: SearchIndex,
  isOpen: IsOpen,
): Promise<Match[]> {
  const matches: Match[] = []
  const seen = new Set<string>()
  for await (const batch of index.find(terms, limit)) {
    for (const match of batch) {
      const { file } = match
      if (seen.has(file.realPath) || !(await isOpen(file))) continue
      seen.add(file.realPath)
      if (matches.push(match) > limit) return matches
    }
  }
  return matches
}
