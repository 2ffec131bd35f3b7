import { type Item, inventoryOf } from '../../access/inventory.ts'
import { Pages } from '../../access/pages.ts'
import { type FileOptions, siteOptionsOf } from '../../files/options.ts'
import { Site } from '../../site/site.ts'
import { warn } from '../../warnings/warnings.ts'

/** A glob of `exclude` that matches nothing is most likely a slip, which leaves something public. */
export function idleGlobsAmong(items: Item[], { exclude = [] }: FileOptions): string[] {
  const isIdle = (glob: string) => {
    const { isExcluded } = siteOptionsOf({ exclude: glob })
    return !items.some(({ page }) => isExcluded?.(page.names))
  }
  return [exclude]
    .flat()
    .filter(isIdle)
    .map(
      (glob) => `--exclude ${glob} matches no file. It takes the paths of files, and not addresses`,
    )
}

/** For a command that is about to publish a folder. */
export async function warnOfIdleGlobs(dir: string, exclude: FileOptions['exclude']): Promise<void> {
  const pages = exclude?.length && Pages.seen(new Site(dir, siteOptionsOf({})), undefined, '')
  if (!pages) return
  const { items } = await inventoryOf(pages)
  for (const message of idleGlobsAmong(items, { exclude })) warn(message)
}
