// What the web mirror shows of a site at the top of all its pages.
import { Pages } from '../access/pages.ts'
import type { SiteAbout } from '../app/routing/traits.ts'
import type { AnyContext } from '../app/types.ts'
import type { Site } from '../site/site.ts'

/** The last is Gemini's own convention, a file that holds one emoji. */
const ICONS = ['favicon.svg', 'favicon.png', 'favicon.ico', 'favicon.txt']
const EMOJI = /^[\p{Emoji}\p{Emoji_Component}]{1,16}$/u

/** It tells only what the visitor could open. */
export async function aboutSite(
  site: Site | undefined,
  c: AnyContext,
): Promise<SiteAbout | undefined> {
  const pages = site && Pages.served(site, c)
  await pages?.request.ready()
  if (!pages || pages.tool.ruling?.fault) return undefined
  const { dependencies } = pages.request
  return { name: await nameOf(pages), icon: await iconOf(pages), dependencies }
}

async function nameOf(pages: Pages): Promise<string | undefined> {
  const front = (await pages.find({ names: [], endsInSlash: true }))?.page
  const open = (await front?.peek())?.open
  if (!front || !open) return undefined
  const index = front.isFolder ? (await (await pages.part([], '_index'))?.peek())?.open : open
  return pages.about.title ?? (await index?.content.title())
}

async function iconOf(pages: Pages): Promise<SiteAbout['icon']> {
  for (const name of ICONS) {
    const found = await pages.find({ names: [name], endsInSlash: false })
    const content = found?.kind === 'file' ? (await found.page.peek()).open?.content : undefined
    if (!content) continue
    if (!name.endsWith('.txt')) return { name }
    const emoji = content.start(128).text.trim()
    return EMOJI.test(emoji) ? { name, emoji } : undefined
  }
  return undefined
}
