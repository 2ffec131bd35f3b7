import { type Traits, withTraits } from '../app/routing/traits.ts'
import type { Handler } from '../app/types.ts'
import { loadMap } from '../site/map/load.ts'
import type { Site, SiteSource } from '../site/site.ts'
import { answeringDiskErrors } from './disk-errors.ts'

/** Makes a handler known as one that serves from the disk. Rules on its paths then cover its pages under any others. */
export function servingFrom(source: SiteSource, traits: Traits, handler: Handler): Handler {
  const serve = answeringDiskErrors((c, next) =>
    // If it ran on behalf of a page's other name, it would answer with that same page, and so on for ever.
    c.place === c.exchange.request.path ? handler(c, next) : undefined,
  )
  const has: Traits['has'] = async (names, params) => {
    // Any user may have it, now or later.
    if (source.isByHost) return true
    const site = source.siteAt(params)
    return site !== undefined && ((await site.has(names)) || (await isPlacedIn(site, names)))
  }
  return Object.assign(withTraits({ has, ...traits }, serve), { source })
}

/** Whether the site's own tool puts anything at or below these segments. */
async function isPlacedIn(site: Site, names: string[]): Promise<boolean> {
  return (await loadMap(site))?.hasBelow(`/${names.join('/')}`) ?? false
}

export function sourceOf(handler: Handler): SiteSource | undefined {
  return (handler as { source?: SiteSource }).source
}
