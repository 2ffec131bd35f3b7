import { join } from 'node:path'
import { causeOf } from '../../disk/errors.ts'
import type { FileOptions } from '../../files/index.ts'
import { isPage } from '../../pages/extensions.ts'
import { inventoryOf } from '../../pages/inventory.ts'
import { Site } from '../../pages/site.ts'
import { printable } from '../../protocol/printable.ts'
import { LinkChecker } from './links.ts'
import { PageChecker } from './page.ts'

/** Prints each problem as `file:line: message`. Links to `hostnames` count as local. */
export async function checkFolder(
  dir: string,
  options: FileOptions,
  hostnames: string[],
): Promise<void> {
  const { items, faults } = await inventoryOf(new Site(dir))
  const paths = items.map(({ path }) => path)
  const checker = new PageChecker(new LinkChecker(dir, options, hostnames), paths, options.charset)

  let count = 0
  const report = (path: string, { line, message }: { line: number; message: string }) => {
    console.log(printable(`${join(dir, path)}:${line}: ${message}`))
    count++
  }
  for (const fault of faults) report(fault.path, fault)
  const texts = items.filter(({ path }) => isPage(path) || /\.txt$/i.test(path))
  for (const { path, read } of texts) {
    const problems = await read().then(
      (bytes) => checker.check(path, bytes),
      (error) => [{ line: 1, message: `cannot be read: ${causeOf(error)}` }],
    )
    for (const problem of problems) report(path, problem)
  }
  console.error(`${count} ${count === 1 ? 'problem' : 'problems'} in ${texts.length} files`)
  process.exitCode = count > 0 ? 1 : 0
}
