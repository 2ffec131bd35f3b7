import { join, posix } from 'node:path'
import { BY_META_FILE } from '../../access/absence.ts'
import { type Item, inventoryOf } from '../../access/inventory.ts'
import type { Pages } from '../../access/pages.ts'
import { unreadConfigNoteOf } from '../../config/tool-facts.ts'
import { asPageName } from '../../content/extensions.ts'
import { causeOf } from '../../disk/errors.ts'
import type { FileOptions } from '../../files/index.ts'
import { isToolFolder } from '../../generators/conventions.ts'
import { printable } from '../../protocol/printable.ts'
import { collectWarnings } from '../../warnings/warnings.ts'
import { pagesIn } from '../folder-pages.ts'
import { counted } from '../summary.ts'
import { gemlogProblems } from './gemlog.ts'
import { idleGlobsAmong } from './idle-globs.ts'
import { LinkChecker } from './links.ts'
import { PageChecker } from './page.ts'
import { privacyProblems } from './privacy.ts'

export interface FolderSettings {
  options: FileOptions
  /** Links to these count as local. */
  hostnames: string[]
  /** A second folder, for what the first lacks. */
  beneath: string | undefined
}

/** As `pagesIn`, with a note if the folder has a config that is not read. */
export function openFolder(dir: string, options: FileOptions): Pages {
  const pages = pagesIn(dir, options)
  const note = unreadConfigNoteOf(dir)
  if (note) console.error(printable(note))
  return pages
}

/** Prints each problem as `file:line: message`. */
export async function checkFolder(dir: string, settings: FolderSettings): Promise<void> {
  const pages = openFolder(dir, settings.options)
  // A config that cannot be read is among the problems, and need not be warned of too.
  const [{ items: all, faults }] = await collectWarnings(() => inventoryOf(pages))
  const items = all.filter(({ absence }) => !absence.withheld || absence.withheld === BY_META_FILE)
  const paths = items.map(({ path }) => path)
  const checker = new PageChecker(pages, new LinkChecker(dir, settings), paths, settings.options)
  let count = 0
  const report = (path: string, { line, message }: { line: number; message: string }) => {
    console.log(printable(`${join(dir, path)}:${line}: ${message}`))
    count++
  }
  for (const fault of faults) report(fault.path, fault)
  const { findings, tool } = pages.request.map ?? {}
  for (const { path, line = 1, message } of findings?.notes ?? [])
    report(posix.relative(`/${tool?.project.served}`, `/${path}`), { line, message })
  for (const problem of await privacyProblems(items, pages)) report(problem.path, problem)
  for (const message of idleGlobsAmong(all, settings.options)) report('', { line: 1, message })
  const isToRead = ({ path, page, absence }: Item) =>
    page.isPage ||
    /\.txt$/i.test(path) ||
    (absence.draft !== undefined && asPageName(path) !== undefined)
  const texts = items.filter(
    (item) => isToRead(item) && (tool || !item.path.split('/').some(isToolFolder)),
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
  console.error(`${counted(count, 'problem')} in ${texts.length} files`)
  process.exitCode = count > 0 ? 1 : 0
}
