// The files of a folder that may be sent. What a Propus would never serve from it is not, as another server might.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Page } from '../../access/page.ts'
import { Pages } from '../../access/pages.ts'
import { causeOf } from '../../disk/errors.ts'
import { isWithin, statsAt } from '../../disk/paths.ts'
import { siteOptionsOf } from '../../files/options.ts'
import type { Found } from '../../site/folder.ts'
import { META_FILE } from '../../site/listing.ts'
import { Site } from '../../site/site.ts'

const SKIPPED = {
  rules: 'These dot files hold rules, so copy them to the server yourself',
  byRule: 'A .meta file answers for these',
  excluded: "These are no part of the site, by --exclude or by its tool's rules",
  empty: 'These are empty, and an empty upload means deleting',
  loop: 'These symlinks lead round in a loop',
  symlink: 'These symlinks lead to nothing that is public in the folder',
  secret: 'These are private keys, or the config or data of Propus',
  special: 'These are no ordinary files',
}
const INDEX = /^_?index\.|^(atom|sitemap)\.xml$/

/** Files are sent in this order, so that no link leads nowhere meanwhile, and no draft's picture is public. */
export const STAGES = ['rules', 'attachments', 'pages', 'indexes'] as const

export interface LocalFile {
  /** Its path within the folder, with composed accents and no first slash. */
  name: string
  realPath: string
  size: number
  stage: (typeof STAGES)[number]
}

export interface LocalFiles {
  files: LocalFile[]
  /** The reason for each name that is not sent. Most dot files are passed over without one. */
  skipped: Map<string, string>
}

export async function localFilesIn(dir: string, exclude?: string[]): Promise<LocalFiles> {
  const local: LocalFiles = { files: [], skipped: new Map() }
  const pages = Pages.seen(new Site(dir, siteOptionsOf({ exclude })), undefined, '')
  if (!pages) throw new Error(`Cannot read ${dir}: it cannot be opened`)
  await pages.withoutAccessCheck()
  const { folder } = pages.request.mount

  const take = async (path: string, name: string, above: string[]) => {
    const found = folder.inspect(path)
    if (!found) return void local.skipped.set(name, whyNotServable(path))
    const page = pages.pageFor(found)
    const reason = await reasonAgainst(found, page, above)
    const { realPath, isFolder, stats } = found
    if (reason) local.skipped.set(name, reason)
    else if (isFolder) await walk(path, `${name}/`, [...above, realPath])
    else {
      const stage = await stageOf(pages.pageOf(found))
      local.files.push({ name, realPath, size: stats.size, stage })
    }
  }
  const walk = async (path: string, prefix: string, above: string[]): Promise<void> => {
    for (const saved of namesIn(path)) {
      if (saved === META_FILE) local.skipped.set(prefix + saved, SKIPPED.rules)
      if (!saved.startsWith('.')) await take(join(path, saved), prefix + saved.normalize(), above)
    }
  }
  await walk(folder.root, '', [folder.root])
  return local
}

function whyNotServable(path: string): string {
  const stats = statsAt(path)
  if (stats?.isSymbolicLink()) return SKIPPED.symlink
  return stats?.isFile() || stats?.isDirectory() ? SKIPPED.secret : SKIPPED.special
}

/** `above` has the real paths of the folders on its way. */
async function reasonAgainst(found: Found, page: Page, above: string[]) {
  if (above.some((folder) => isWithin(folder, found.realPath))) return SKIPPED.loop
  if (await page.isExcluded()) return SKIPPED.excluded
  if (found.isFolder) return undefined
  if (await page.hasStatus()) return SKIPPED.byRule
  return found.stats.size === 0 ? SKIPPED.empty : undefined
}

async function stageOf(page: Page): Promise<LocalFile['stage']> {
  const { name } = page
  if (!INDEX.test(name)) return page.isPage || name.endsWith('.html') ? 'pages' : 'attachments'
  // The page of a section or of a draft may keep back what lies beside it.
  const { draft, withheld } = await page.absence()
  return name.startsWith('_') || (draft ?? withheld) ? 'rules' : 'indexes'
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort()
  } catch (error) {
    throw new Error(`Cannot read ${folder}: ${causeOf(error)}`)
  }
}
