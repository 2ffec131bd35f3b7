import { resolve } from 'node:path'
import type { AnyContext } from '../app/types.ts'
import { segmentsOf } from '../protocol/path.ts'
import { FileReplies, type LabelOptions } from './file-reply.ts'
import { Folder } from './folder.ts'
import { DEFAULT_INDEX, type Target } from './locate.ts'

export interface FileOptions extends LabelOptions {
  /** The names of a folder's own page. `index.gmi` and `index.gemini` by default. */
  index?: readonly string[] | undefined
  /** Lists folders that have no index: by name, or with `'headings'` by each page's first heading. */
  list?: boolean | 'headings' | undefined
  /** Follows symlinks that lead out of the folder. */
  allowOutsideSymlinks?: boolean | undefined
}

let sitesMade = 0

/** A folder with the settings that it is served under. */
export class Site {
  readonly id = `${sitesMade++}:`
  readonly root: string
  readonly options: FileOptions
  readonly index: readonly string[]
  readonly replies: FileReplies

  constructor(root: string, options: FileOptions) {
    this.root = resolve(root)
    this.options = options
    this.index = [options.index ?? DEFAULT_INDEX].flat()
    this.replies = new FileReplies(options)
  }

  open(): Promise<Folder | undefined> {
    return Folder.open(this.root, this.options.allowOutsideSymlinks ?? false)
  }
}

export function targetOf(c: AnyContext): Target {
  const path = c.exchange.request.path.slice(c.offset)
  return { names: segmentsOf(path), endsInSlash: path.endsWith('/') }
}

/** Turns paths below the mount into whole ones. */
export function aliasesAt(c: AnyContext, paths: string[]): string[] {
  if (c.offset === 0) return paths
  const mountPath = c.exchange.request.path.slice(0, c.offset)
  return paths.map((path) => mountPath + path)
}
