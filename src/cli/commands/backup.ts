import { existsSync, readdirSync, rmSync } from 'node:fs'
import { mkdir, readdir, rename, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import {
  type Invocation,
  type ServeFlags,
  type Settings,
  settingsOf,
} from '../../config/settings.ts'
import { causeOf } from '../../disk/errors.ts'
import { isWithin, realPathSoFar } from '../../disk/paths.ts'
import { exitOnSignals } from '../../hosting/report.ts'
import { UserSites } from '../../site/user-sites.ts'
import { parseRedisUrl, REDIS_SCHEME } from '../../store/redis/url.ts'
import { DataCopy, keepAccess } from '../data-copy.ts'
import { configFileOf, invocationOf } from '../invocation.ts'
import { sizeText } from '../progress.ts'
import { counted, section } from '../summary.ts'

/** The copy is made in here, so that one which was cut short cannot pass for a whole one. */
const UNFINISHED = 'unfinished-backup'

export async function backupCommand(
  target: string,
  flags: Pick<ServeFlags, 'config' | 'dataDir'>,
): Promise<void> {
  const invocation = await invocationOf(undefined, flags, configFileOf(undefined, flags))
  const settings = await settingsOf(invocation)
  const { dataDir } = settings.options
  if (!existsSync(dataDir))
    throw new Error(
      `There is no data folder at ${dataDir}. Name the server's with --config or --data-dir`,
    )
  const [from, to] = [realPathSoFar(dataDir), realPathSoFar(target)]
  refuseUnfit(to, from, settings)

  const copy = new DataCopy(from)
  await fillAtOnce(to, (folder) => copy.copyFolder(folder))
  await keepAccess(to, Object.assign(await stat(from), { mode: 0o700, mtime: new Date() }))
  const summary = `Copied ${dataDir} to ${resolve(target)}: ${counted(copy.files, 'file')}, ${sizeText(copy.bytes)}.`
  const missing = [...copy.leftOut, ...keptElsewhere(invocation, settings)]
  console.log([summary, ...section('The copy does not hold', missing)].join('\n'))
}

function refuseUnfit(to: string, dataDir: string, { folders, users }: Settings): void {
  const refuse = (why: string) => new Error(`Cannot back up to ${to}: ${why}`)
  if (isWithin(to, dataDir)) throw refuse('it lies in the data folder')
  const usersFolders = users.flatMap((template) => {
    const sites = new UserSites(template, {})
    return sites.siteAt(sites.paramsOf(to) ?? {})?.root ?? []
  })
  const served = [...folders.map(({ path }) => realPathSoFar(path)), ...usersFolders]
  if (served.some((folder) => isWithin(to, folder)))
    throw refuse('it lies in a folder that is served, and a backup holds secrets')
  let names: string[] = []
  try {
    if (existsSync(to)) names = readdirSync(to)
  } catch (error) {
    throw refuse(causeOf(error))
  }
  if (names.length > 0)
    throw refuse('it is not empty. Name a new folder, so that nothing is replaced')
}

/** `fill` writes to a private folder, whose contents move to `folder` only if it succeeds. */
async function fillAtOnce(folder: string, fill: (unfinished: string) => Promise<void>) {
  const unfinished = join(folder, UNFINISHED)
  let leftover = existsSync(folder) ? unfinished : folder
  try {
    // The folders above it keep the usual mode, so that the server's user can reach the copy.
    await mkdir(dirname(folder), { recursive: true })
    await mkdir(unfinished, { recursive: true, mode: 0o700 })
  } catch (error) {
    throw new Error(`Cannot back up to ${folder}: ${causeOf(error)}`)
  }
  process.on('exit', () => rmSync(leftover, { recursive: true, force: true }))
  exitOnSignals()
  await fill(unfinished)
  for (const name of await readdir(unfinished))
    await rename(join(unfinished, name), join(folder, name))
  leftover = unfinished
}

function keptElsewhere({ config }: Invocation, { options, store, web }: Settings): string[] {
  const served = 'The served folders, with what has been uploaded to them, and the code of apps'
  if (!config)
    return [served, 'A store in Redis, or a key of your own. Give --config to have those named']
  const isOutside = (path: unknown): path is string =>
    typeof path === 'string' && !isWithin(realPathSoFar(path), realPathSoFar(options.dataDir))
  const pairs = [...(options.certificates ?? []), web.https ?? {}]
  const keyFiles = new Set(pairs.flatMap(({ key, cert }) => [key, cert]).filter(isOutside))
  const storeFile = store?.match(/^sqlite:(.*)/)?.[1]
  return [
    ...(store && REDIS_SCHEME.test(store)
      ? [
          `The store, which is in Redis at ${parseRedisUrl(store).label}. Back that up by its own means`,
        ]
      : []),
    ...(store === 'memory:' ? ['The store, which is in memory'] : []),
    ...(isOutside(storeFile) ? [`The store, which is ${storeFile}`] : []),
    ...[...keyFiles].map((file) => `${file}, which is part of a certificate of your own`),
    `The config, ${resolve(config.file)}${config.included.length > 0 ? ', and what it includes' : ''}`,
    served,
  ]
}
