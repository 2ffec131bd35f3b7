import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isPage } from '../../content/extensions.ts'
import { POSTS_FOLDER } from '../../generators/conventions.ts'
import { baseNameOf, folderOf, typedAddress } from '../../generators/paths.ts'
import { decodeComponent, encodeComponent, encodeUrl } from '../../protocol/url-encoding.ts'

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
  // A tool knows where its relative aliases start. Where notes link to each other by name, a plain one is a synonym.
  const resolved = pages.tool.found?.generator.linksFilesByName
    ? undefined
    : mapped?.placement.aliases
  const paths = resolved ?? aliases.filter((alias) => alias.includes('/') || isPage(alias))
  const ofFile = bare((decodeComponent(new URL(own).pathname) ?? '').slice(pages.base.length))
  const placed = bare(mapped?.placement.address ?? ofFile)
  // In the folder of its address, an alias may be no more than an old slug.
  const byFile =
    folderOf(ofFile) === folderOf(placed) ? undefined : withFormerName(own, ofFile, paths)
  return byFile ?? withFormerName(own, placed, paths) ?? own
}

/**
 * An alias that differs from a post's address in its last name alone tells what its file was called, if the
 * file is called after that address. Any other alias is from another layout of the site.
 */
function withFormerName(id: string, address: string, aliases: string[]): string | undefined {
  const folder = folderOf(address)
  const former = aliases
    .map((alias) => bare(typedAddress(alias, folder)))
    .find((alias) => folderOf(alias) === folder && alias !== address)
  const [, start = '', ending = ''] = /^(.*?)(\.gmi|\.gemini|\/)?$/.exec(id) ?? []
  const name = encodeComponent(baseNameOf(address))
  if (former === undefined || name === '' || !start.endsWith(name)) return undefined
  // A file's name may start with a date that its address lacks, and that the alias has already.
  const before = start.slice(0, -name.length)
  const old = encodeComponent(baseNameOf(former))
  return (old.startsWith(baseNameOf(before)) ? `${folderOf(before)}/` : before) + old + ending
}

function bare(address: string): string {
  return address.replace(/(\.html?|\.gmi|\.gemini|\.md|\/)$/, '')
}
