import type { AnyApp } from '../../app/routing/group.ts'
import { checkFolders, type ServeFlags, type Settings, settingsOf } from '../../config/settings.ts'
import { defaultStorePath } from '../../disk/data-dir.ts'
import { statToServe } from '../../disk/errors.ts'
import { keepPrivate } from '../../disk/private-files.ts'
import { parseBase } from '../../export/base.ts'
import { Build, type BuildReport } from '../../export/build.ts'
import { readStylesheet } from '../../hosting/mirror-options.ts'
import { exitOnSignals, printAndExit } from '../../hosting/report.ts'
import { findByHost, hostPattern } from '../../protocol/host.ts'
import { stopSharing } from '../../runtime/shared-slice.ts'
import { openStore } from '../../store/open-store.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { warnOfIdleGlobs } from '../checks/idle-globs.ts'
import { configFileOf, invocationOf, refuseUnreadRules } from '../invocation.ts'
import { ProgressLine } from '../progress.ts'
import { atMost, counted, section, sectionsByReason } from '../summary.ts'

/** A footer's broken link is on every page. */
const MAX_PAGES_PER_LINK = 3

interface BuildFlags extends Omit<ServeFlags, 'hostname'> {
  out: string
  base: string
  hostname?: string
}

export async function buildCommand(target: string | undefined, given: BuildFlags): Promise<void> {
  const { out, base: typedBase, hostname, ...flags } = given
  if (flags.drafts) throw new Error('A build never holds drafts. To see them, run propus dev')
  const base = parseBase(typedBase)
  stopSharing()
  const file = configFileOf(target, flags)
  if (target !== undefined && file === undefined) await refuseUnreadRules(target)
  const settings = await settingsOf(await invocationOf(target, flags, file))
  const { dataDir } = settings.options
  for (const path of privatePathsOf(settings)) keepPrivate(path)
  // A build without a folder would remove its pages from the output.
  checkFolders(settings, statToServe)
  const { app } = await settings.capsule()
  if (target !== undefined && statToServe(target).isDirectory())
    await warnOfIdleGlobs(target, flags.exclude)
  const store = openStore(settings.store ?? `sqlite:${defaultStorePath(dataDir)}`)
  const log = (message: string) => {
    line.clear()
    logToStderr(message)
  }
  const build = new Build(app, {
    out,
    base,
    names: namesOfHost(app, hostname, base),
    stylesheet: readStylesheet(settings.web.stylesheet),
    sourceFiles: [target, file].flatMap((path) => path ?? []),
    environment: { dataDir, store, log },
  })

  exitOnSignals()
  const line = new ProgressLine(() => build.progress())
  const report = await build.run().finally(() => line.end())
  await store.close()
  printAndExit(summaryOf(report, out).join('\n'), report.failed.size > 0 ? 1 : 0)
}

/** A server keeps these from readers as it opens them, and a build opens none of them. */
function privatePathsOf({ options, log, web }: Settings): string[] {
  const keys = (options.certificates ?? []).map(({ key }) => key)
  const paths = [options.dataDir, log?.to, web.https?.key, ...keys]
  return paths.filter((path) => typeof path === 'string')
}

/** The names of the host that is to be built. A folder has none, unless one is given. */
function namesOfHost({ table }: AnyApp, given: string | undefined, base: URL): string[] {
  const hosts = [...new Set(table.aliases.values())]
  const wanted = hostPattern(given ?? base.hostname)
  const named = findByHost(table.aliases, wanted)
  const names = named ? [wanted, ...named] : hosts.length === 1 && !given ? hosts[0] : undefined
  const literal = names?.filter((name) => !name.includes('*')) ?? []
  if (literal.length > 0) return literal
  if (hosts.length === 0 || table.routes.length > 0) return given ? [wanted] : []
  throw new Error(
    `There is no host ${wanted}. Choose one with --hostname: ${hosts.map(([name]) => name).join(', ')}`,
  )
}

/** The counts come last, where they are seen. */
function summaryOf({ counts, leftOut, failed, brokenLinks }: BuildReport, out: string): string[] {
  const { written, unchanged, removed } = counts
  const broken = [...brokenLinks].map(
    ([link, pages]) => `${link} on ${atMost([...new Set(pages)], MAX_PAGES_PER_LINK).join(', ')}`,
  )
  return [
    ...sectionsByReason('Left out, with the links to them', leftOut),
    ...sectionsByReason('Failed', failed),
    ...section('Broken links', broken.sort()),
    `${counted(written + unchanged, 'file')} in ${out}: ${written} written, ${unchanged} unchanged, ${removed} removed.`,
    `${leftOut.size} left out, ${failed.size} failed, ${counted(broken.length, 'broken link')}.`,
  ]
}
