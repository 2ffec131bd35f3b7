// The files of a folder that may be sent. What is no part of its site is not, as another server might show it.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Page } from '../../access/page.ts'
import { causeOf } from '../../disk/errors.ts'
import { isWithin, statsAt } from '../../disk/paths.ts'
import { serveFiles } from '../../files/index.ts'
import { isToolConfig } from '../../generators/conventions.ts'
import { App } from '../../index.ts'
import { statusClass } from '../../protocol/status.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import type { Found } from '../../site/folder.ts'
import { META_FILE } from '../../site/listing.ts'
import { pagesIn } from '../folder-pages.ts'
import { isIndex, liesBelow, type Stage, stageOf } from './order.ts'

const SKIPPED = {
  rules: 'These dot files hold rules, so copy them to the server yourself',
  config: 'These tell a Propus server what to publish, so copy them there yourself',
  belowIndex: 'These are drafts, or belong to one, below an index that is skipped',
  byRule: 'A .meta file answers for these',
  excluded: "These are no part of the site, by --exclude or by its tool's rules",
  empty: 'These are empty, and an empty upload means deleting',
  loop: 'These symlinks lead round in a loop',
  symlink: 'These symlinks lead to nothing that is public in the folder',
  secret: 'These are private keys, or the config or data of Propus',
  special: 'These are no ordinary files',
}

export interface LocalFile {
  /** Its path within the folder, with composed accents and no first slash. */
  name: string
  realPath: string
  size: number
  stage: Stage
  /** No reader is to get it, as with a draft or its picture. */
  isWithheld: boolean
  /** It is withheld, and something else answers at its address, as a made feed does for a feed's template. */
  isShadowed: boolean
}

export interface LocalFiles {
  files: LocalFile[]
  /** The reason for each name that is not sent. Most dot files are passed over without one. */
  skipped: Map<string, string>
}

export async function localFilesIn(dir: string, exclude?: string[]): Promise<LocalFiles> {
  const local: LocalFiles = { files: [], skipped: new Map() }
  const pages = pagesIn(dir, { exclude })
  await pages.withoutAccessCheck()
  const { folder } = pages.request.mount
  const app = new App().mount('/', serveFiles(dir, { exclude }))

  const take = async (path: string, name: string, above: string[]) => {
    const found = folder.inspect(path)
    if (!found) return void local.skipped.set(name, whyNotServable(path))
    const page = pages.pageFor(found)
    const reason = await reasonAgainst(found, page, above)
    const { realPath, isFolder } = found
    const isConfig = pages.tool.ruling && reason === SKIPPED.excluded && isToolConfig(name)
    if (reason) local.skipped.set(name, isConfig ? SKIPPED.config : reason)
    else if (isFolder) await walk(path, `${name}/`, [...above, realPath])
    else await takeFile(found, name)
  }
  const takeFile = async (found: Found, name: string) => {
    const { path, realPath, stats } = found
    const page = pages.pageOf(found)
    const { draft, withheld } = await page.absence()
    const isWithheld = (draft ?? withheld) !== undefined
    // It would arrive as a plain file, away from what keeps it back.
    if (isWithheld && path !== realPath) return void local.skipped.set(name, SKIPPED.symlink)
    const isShadowed = isWithheld && (await isAnswered(app, name))
    const stage = stageOf(page, isWithheld)
    local.files.push({ name, realPath, size: stats.size, stage, isWithheld, isShadowed })
  }
  const walk = async (path: string, prefix: string, above: string[]): Promise<void> => {
    for (const saved of namesIn(path)) {
      if (saved === META_FILE) local.skipped.set(prefix + saved, SKIPPED.rules)
      if (!saved.startsWith('.')) await take(join(path, saved), prefix + saved.normalize(), above)
    }
  }
  await walk(folder.root, '', [folder.root])

  const skippedIndexes = [...local.skipped.keys()].filter(isIndex)
  for (const { name, isWithheld } of local.files)
    if (isWithheld && liesBelow(skippedIndexes, name)) local.skipped.set(name, SKIPPED.belowIndex)
  return { ...local, files: local.files.filter(({ name }) => !local.skipped.has(name)) }
}

async function isAnswered(app: App, name: string): Promise<boolean> {
  const response = await app.request(`/${encodePath(name)}`)
  response.cancel()
  return statusClass(response.status) <= 3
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

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort()
  } catch (error) {
    throw new Error(`Cannot read ${folder}: ${causeOf(error)}`)
  }
}
