import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { POSTS_FOLDER } from '../../generators/conventions.ts'
import { baseNameOf, folderOf, typedAddress } from '../../generators/paths.ts'
import { encodePath, encodeUrl } from '../../protocol/url-encoding.ts'
import { looseKeyOf } from '../../site/map/site-map.ts'

/**
 * What tells a feed reader that it has seen a post. It is the URL of the post's file, so that no permalink
 * can change it, unless the post says what it was called before. `feedFolder` is the feed's path in the site.
 */
export async function entryIdOf(
  { page, open, href }: { page: Page; open: OpenPage | undefined; href: string },
  feedFolder: string[],
  pages: Pages,
): Promise<string> {
  const { mapped, names } = page
  const isBelowFeed = feedFolder.length > 0 && feedFolder.every((name, at) => name === names[at])
  // It is the same whether the whole site is served, or its content alone.
  const fromContent = isBelowFeed || names.includes(POSTS_FOLDER) ? undefined : mapped?.contentPath
  const isAtPlacedUrl =
    mapped?.placement.address !== undefined && new URL(page.url(), href).href === href
  const own = isAtPlacedUrl
    ? new URL(page.fileUrl(undefined, fromContent?.split('/')), href).href
    : href

  const { id, aliases = [] } = (await open?.content.metadata()) ?? {}
  // A plain word or number is some other program's id, and never was an entry's.
  if (id && /^[a-z][\w+.-]*:|\//i.test(id) && URL.canParse(encodeUrl(id), own))
    return new URL(encodeUrl(id), own).href
  const former = formerNameAmong(aliases, [
    mapped?.placement.address,
    decodeURI(new URL(own).pathname).slice(pages.base.length),
  ])
  if (former === undefined) return own
  const isNamed = (name: string) => name.replace(/\.(gmi|gemini)$/, '')
  return own.replace(/[^/]+?(?=(\.gmi|\.gemini|\/)?$)/, () => encodePath(isNamed(former)))
}

/** The first alias that differs from one of the post's addresses in its last name alone. Any other is from another site's layout. */
function formerNameAmong(aliases: readonly string[], addresses: (string | undefined)[]) {
  const folders = addresses.flatMap((each) =>
    each === undefined ? [] : folderOf(looseKeyOf(each)),
  )
  return aliases
    .filter((alias) => alias.includes('/'))
    .map((alias) => typedAddress(alias, folders[0]).replace(/(\.html?|\/)$/, ''))
    .filter((alias) => folders.includes(folderOf(alias).toLowerCase()))
    .map(baseNameOf)[0]
}
