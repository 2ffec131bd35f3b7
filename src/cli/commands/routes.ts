import type { Pages } from '../../access/pages.ts'
import { staticOptionsOf } from '../../config/capsule.ts'
import { loadApp } from '../../config/load-app.ts'
import { statToServe } from '../../disk/errors.ts'
import type { FileOptions } from '../../files/index.ts'
import { addressesIn, withheldIn } from '../../files/routes.ts'
import { printAndExit, table } from '../../hosting/report.ts'
import { printable } from '../../protocol/printable.ts'
import { decodeComponent } from '../../protocol/url-encoding.ts'
import { loadWithWarnings } from '../checks/app.ts'
import { openFolder } from '../checks/folder.ts'

const MAX_WIDTH = 60

interface RouteFlags extends FileOptions {
  exclude?: string[]
  static?: string
  withheld?: boolean
}

export async function routesCommand(path = '.', flags: RouteFlags): Promise<void> {
  if (statToServe(path).isDirectory()) return printFolder(path, flags)
  const [{ routes }, warnings] = await loadWithWarnings(() => loadApp(path))
  for (const warning of warnings) console.error('%s', warning)
  const rows = routes.map(({ kind, host = '', pattern, handlers }) => [
    kind,
    host + pattern,
    handlers.join(', '),
  ])
  printAndExit(table(rows) || 'The app has no routes.')
}

async function addressRows(pages: Pages, options: FileOptions): Promise<string[][]> {
  return (await addressesIn(pages, options)).map(({ url, kind, file, to }) => [
    decodeComponent(url) ?? url,
    [file, to && `-> ${to}`].filter(Boolean).join(' ') || `(${kind})`,
  ])
}

async function printFolder(dir: string, { withheld, static: beneath, ...options }: RouteFlags) {
  const rowsOf = withheld ? withheldIn : addressRows
  const others = staticOptionsOf(options)
  const pages = openFolder(dir, options)
  const rows = await rowsOf(pages, options)
  const code = pages.tool.ruling?.fault ? 1 : 0
  const taken = new Set(rows.map(([first]) => first))
  for (const [first = '', second = ''] of beneath
    ? await rowsOf(openFolder(beneath, others), others)
    : []) {
    if (withheld) rows.push([`${beneath}/${first}`, second])
    else if (!taken.has(first)) rows.push([first, `${beneath}/${second}`])
  }
  // A site may have a hundred thousand rows, and one long address must not pad them all.
  const width = Math.min(
    MAX_WIDTH,
    rows.reduce((widest, [first = '']) => Math.max(widest, first.length), 0),
  )
  const lines = rows.map(([first = '', second = '']) =>
    printable(`${first.padEnd(width)}  ${second}`),
  )
  printAndExit(lines.join('\n') || (withheld ? 'Nothing is withheld.' : 'Nothing is public.'), code)
}
