import { join } from 'node:path'
import { inventoryOf } from '../../access/inventory.ts'
import { Pages } from '../../access/pages.ts'
import { isPage } from '../../content/extensions.ts'
import { causeOf } from '../../disk/errors.ts'
import type { FileOptions } from '../../files/index.ts'
import { siteOptionsOf } from '../../files/options.ts'
import { isToolFolder } from '../../generators/conventions.ts'
import { printable } from '../../protocol/printable.ts'
import { Site } from '../../site/site.ts'
import { gemlogProblems } from './gemlog.ts'
import { LinkChecker } from './links.ts'
import { PageChecker } from './page.ts'

export interface FolderSettings {
  options: FileOptions
  /** Links to these count as local. */
  hostnames: string[]
  /** A second folder, for what the first lacks. */
  beneath: string | undefined
}

/** Prints each problem as `file:line: message`. */
export async function checkFolder(dir: string, settings: FolderSettings): Promise<void> {
  const site = new Site(dir, siteOptionsOf(settings.options))
  const pages = Pages.seen(site, undefined, '')
  if (!pages) throw new Error(`Cannot check ${dir}: it cannot be opened`)
  const { items, faults } = await inventoryOf(pages)
  const paths = items.map(({ path }) => path)
  const checker = new PageChecker(pages, new LinkChecker(dir, settings), paths, settings.options)
  let count = 0
  const report = (path: string, { line, message }: { line: number; message: string }) => {
    console.log(printable(`${join(dir, path)}:${line}: ${message}`))
    count++
  }
  for (const fault of faults) report(fault.path, fault)
  const texts = items.filter(
    ({ path }) => (isPage(path) || /\.txt$/i.test(path)) && !path.split('/').some(isToolFolder),
  )
  for (const item of texts) {
    const { path, content } = item
    const read = async () => content.bytes(Number.POSITIVE_INFINITY)
    const problems = await read().then(
      (bytes) => checker.check(item, bytes),
      (error) => [{ line: 1, message: `cannot be read: ${causeOf(error)}` }],
    )
    for (const problem of problems) report(path, problem)
  }
  for (const problem of await gemlogProblems(paths, pages)) report(problem.path, problem)
  console.error(`${count} ${count === 1 ? 'problem' : 'problems'} in ${texts.length} files`)
  process.exitCode = count > 0 ? 1 : 0
}
