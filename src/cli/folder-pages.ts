import { Pages } from '../access/pages.ts'
import { type FileOptions, siteOptionsOf } from '../files/options.ts'
import { Site } from '../site/site.ts'

/** A folder's pages, as no visitor in particular finds them. */
export function pagesIn(dir: string, options: FileOptions = {}): Pages {
  const pages = Pages.seen(new Site(dir, siteOptionsOf(options)), undefined, '')
  if (!pages) throw new Error(`Cannot read ${dir}: it cannot be opened`)
  return pages
}
