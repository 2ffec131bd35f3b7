import { resolve } from 'node:path'
import type { AnyContext } from '../app/types.ts'
import type { UploadLimits } from '../app/upload-limits.ts'
import { Folder } from '../pages/folder.ts'
import { DEFAULT_INDEX, type Target } from '../pages/locate.ts'
import { segmentsOf } from '../protocol/path.ts'
import { FileReplies, type LabelOptions } from './file-reply.ts'
import type { Mount } from './guards.ts'

export interface FileOptions extends LabelOptions {
  /** The names of a folder's own page. `index.gmi`, `index.gemini` and `index.md` by default. */
  index?: readonly string[] | undefined
  /** Lists folders that have no index: by name, or with `'headings'` by each page's first heading. */
  list?: boolean | 'headings' | undefined
  /** Makes an index for a folder of dated posts, and a feed for a dated index. On by default. */
  gemlog?: boolean | undefined
  /** Reads Agate's `.meta` files. On by default. */
  metaFiles?: boolean | undefined
  /** Follows symlinks that lead out of the folder. */
  allowOutsideSymlinks?: boolean | undefined
  /** Accepts uploads into the folder, from anyone whom the app's middleware lets by. */
  titan?: boolean | TitanOptions | undefined
  /** Other folders on the same host, whose guards also cover any files shared with them. @internal */
  neighbours?: readonly Mount[] | undefined
}

export interface TitanOptions extends UploadLimits {
  /** Lets an empty upload delete a page. */
  delete?: boolean | undefined
  /** How many earlier versions of each page to keep. 10 by default. */
  versions?: number | undefined
  /** Where to keep them. A folder under `history` in the data folder by default. */
  history?: string | undefined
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

  open(): Folder | undefined {
    return Folder.open(this.root, this.options.allowOutsideSymlinks ?? false)
  }
}

export function targetOf(c: AnyContext): Target {
  const path = c.exchange.request.path.slice(c.offset)
  return { names: segmentsOf(path), endsInSlash: path.endsWith('/') }
}
