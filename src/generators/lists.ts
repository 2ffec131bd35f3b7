// The lists that many tools make in the same way.

import { slugOfTag } from '../content/metadata.ts'
import { titleOfFolder } from '../content/titles.ts'
import { addToCount } from '../protocol/groups.ts'
import type { List, Plan, SourceFiles } from './generator.ts'
import { addressOf, baseNameOf, foldersAround, pathOf } from './paths.ts'

/**
 * Makes a list of each folder around a page, and gives the address of the nearest. `path` is the
 * page's below `content`, and `spell` turns a folder's path there into that of its address.
 */
export function listsAround(
  plan: Plan,
  content: string,
  path: string,
  spell = (folder: string) => folder,
): string {
  const addresses = foldersAround(path).map((folder) => addressOf(spell(folder), '/'))
  for (const [at, folder] of foldersAround(path).entries()) {
    plan.list({
      address: addresses[at] as string,
      title: folder === '' ? undefined : titleOfFolder(baseNameOf(folder)),
      folder: pathOf(content, folder),
      parent: addresses[at + 1],
    })
  }
  return addresses[0] ?? '/'
}

/** Makes the list of each of a page's tags or categories, and the `taxonomy` that links to them. It gives their addresses. */
export function termLists(
  plan: Plan,
  taxonomy: List,
  terms: readonly string[],
  addressOfTerm: (term: string) => string,
): string[] {
  if (terms.length > 0) plan.list(taxonomy)
  return terms.flatMap((title) => {
    const address = addressOfTerm(title)
    if (address === taxonomy.address) return []
    plan.list({ address, title, lang: taxonomy.lang, parent: taxonomy.address })
    return address
  })
}

/** Gives the address of a language's front page, which it makes if need be. */
export type FrontPages = (lang: string | undefined) => string

/** For a tool whose pages name their own language. The main one is `stated`, or else the commonest. */
export async function frontPagesOf(files: SourceFiles, stated: string | undefined, plan: Plan) {
  const counts = new Map<string | undefined, number>()
  for await (const { metadata } of files) {
    if (metadata.hasFrontMatter) addToCount(counts, metadata.lang, 1)
  }
  const [[commonest] = []] = [...counts].sort(([, a], [, b]) => b - a)
  const main = (stated ?? commonest)?.toLowerCase()
  const frontPages: FrontPages = (lang) => {
    if (lang === undefined || `${main}-`.startsWith(`${lang.toLowerCase()}-`)) return '/'
    plan.list({ address: `/${lang}/`, lang })
    return `/${lang}/`
  }
  return frontPages
}

/** For a tool that leaves lists of tags to each site's templates, which mostly put them here. */
export function usualTagLists(plan: Plan, tags: readonly string[]): string[] {
  const taxonomy = { address: '/tags/', title: 'Tags', parent: '/' }
  return termLists(plan, taxonomy, tags, (tag) => addressOf('tags', slugOfTag(tag), '/'))
}
