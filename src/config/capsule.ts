import { join, resolve } from 'node:path'
import type { AnyApp } from '../app/routing/group.ts'
import { statToServe } from '../disk/errors.ts'
import { realPathSoFar } from '../disk/paths.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { type FileOptions, serveFiles, type TitanOptions } from '../files/index.ts'
import { historyFolder } from '../files/uploads/history.ts'
import { App } from '../index.ts'
import { isModulePath, loadApp } from './load-app.ts'
import { toolFactsOf, unreadConfigNoteOf } from './tool-facts.ts'
import { accessFromEnvironment, uploadAccess } from './upload-access.ts'

export interface FolderFlags {
  config?: string
  list?: boolean
  gemlog?: boolean
  search?: boolean
  drafts?: boolean
  generator?: string
  exclude?: string[]
  sources?: boolean
  /** A second folder, for what the first does not have. */
  static?: string
  lang?: string
  charset?: string
  titan?: boolean
  titanPublic?: boolean
  titanDelete?: boolean
  titanMaxSize?: number
}

export interface Capsule {
  app: AnyApp
  /** What the banner says of it. */
  facts: [label: string, text: string][]
}

/** Makes an app of what the command line names: a folder, or a module. */
export async function capsuleAt(
  target: string,
  flags: FolderFlags,
  dataDir: string,
): Promise<Capsule> {
  if (statToServe(target).isDirectory()) return folderCapsule(target, flags, dataDir)
  if (!isModulePath(target))
    throw new Error(`Cannot serve ${target}: it is not a folder or an app module`)
  const misplaced = (
    [
      'list',
      'lang',
      'charset',
      'titan',
      'search',
      'drafts',
      'static',
      'generator',
      'exclude',
      'sources',
    ] as const
  ).find((name) => flags[name])
  if (misplaced) throw new Error(`--${misplaced} is for a folder. An app sets it in serveFiles()`)
  return { app: await loadApp(target), facts: [['From', resolve(target)]] }
}

async function folderCapsule(
  folder: string,
  flags: FolderFlags,
  dataDir: string,
): Promise<Capsule> {
  if (realPathSoFar(folder) === realPathSoFar(dataDir)) {
    throw new Error(`Cannot serve ${folder}: it is the data folder, which holds private keys`)
  }
  keepPrivate(join(folder, 'propus.toml'))
  const { list, gemlog, search, drafts, generator, exclude, sources, lang, charset } = flags
  const facts: Capsule['facts'] = [
    ['From', resolve(folder)],
    ...(await toolFactsOf(folder, generator)),
  ]
  const note = flags.config === undefined && unreadConfigNoteOf(folder)
  if (note) facts.push(['Note', note])
  let titan: TitanOptions | undefined
  if (flags.titan) {
    const settings = { ...accessFromEnvironment(), public: flags.titanPublic }
    const { access, summary } = await uploadAccess(settings, dataDir)
    titan = { ...access, maxSize: flags.titanMaxSize, delete: flags.titanDelete }
    facts.push(['Uploads', summary], ['History', historyFolder(dataDir, resolve(folder))])
  }
  const app = new App().mount(
    '/',
    serveFiles(folder, {
      list,
      gemlog,
      search,
      drafts,
      generator,
      exclude,
      sources,
      lang,
      charset,
      titan,
    }),
  )
  if (flags.static !== undefined)
    app.mount('/', serveFiles(flags.static, { ...staticOptionsOf(flags), lang, charset }))
  return { app, facts }
}

/** The settings of the folder that `--static` names. It holds files, and is no site of its own. */
export function staticOptionsOf({ exclude }: Pick<FileOptions, 'exclude'>) {
  return { gemlog: false, ...(exclude && { exclude: [exclude].flat() }) }
}
