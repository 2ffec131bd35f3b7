import { type Item, inventoryOf } from '../../access/inventory.ts'
import { type FileOptions, siteOptionsOf } from '../../files/options.ts'
import { warn } from '../../warnings/warnings.ts'
import { pagesIn } from '../folder-pages.ts'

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
  if (!exclude?.length) return
  const { items } = await inventoryOf(pagesIn(dir))
  for (const message of idleGlobsAmong(items, { exclude })) warn(message)
}
