import { GENERATOR_NAMES } from '../generators/detect.ts'
import { UPLOAD_ACCESS_KEYS, type UploadAccess } from '../middleware/upload-access.ts'
import { anyGlobMatcher, expandBraces } from '../protocol/glob.ts'
import type { SiteOptions } from '../site/site.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { codePageOf, type LabelOptions } from './file-reply.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { SEARCH, TAGS } from './made-names.ts'

export interface FileOptions extends LabelOptions {
  /** The names of a folder's own page. `index.gmi`, `index.gemini` and `index.md` by default. */
  index?: readonly string[] | undefined
  /** Lists folders that have no index: by name, or with `'headings'` by each page's first heading. */
  list?: boolean | 'headings' | undefined
  /** With `'time'`, a listing has the latest changed first. */
  listOrder?: 'name' | 'time' | undefined
  /** Gemtext that stands above each listing, in place of its heading. */
  listHeader?: string | undefined
  /** Serves only what every user of the machine may read. */
  worldReadable?: boolean | undefined
  /** Makes lists of posts, feeds and tag pages. On by default. */
  gemlog?: boolean | undefined
  /** Answers `/search` with the pages that have some words. */
  search?: boolean | undefined
  /** Serves and lists drafts too, marked as such. */
  drafts?: boolean | undefined
  /** The tool that the folder was written for, such as `'hugo'`, or `'none'`. By default it is detected. */
  generator?: string | undefined
  /** Globs of files and folders to keep back, as `.gitignore` has them. */
  exclude?: string | readonly string[] | undefined
  /** Whether `/note.md` gives the page's source. By default it does in a plain folder, and not in a tool's site. */
  sources?: boolean | undefined
  /** Reads Agate's `.meta` and `.directory-listing-ok` files. On by default. */
  metaFiles?: boolean | undefined
  /** Follows symlinks that lead out of the folder. */
  allowOutsideSymlinks?: boolean | undefined
  /** Accepts uploads into the folder. `true` takes them from anyone whom the app's middleware lets by. */
  titan?: boolean | TitanOptions | undefined
  /** No folder around this one takes uploads into it, even if this one takes none. @internal */
  ownsUploads?: boolean | undefined
  /** The bytes that uploads may bring a user's folder to. @internal */
  quota?: number | undefined
}

export interface TitanOptions extends UploadAccess {
  /** Lets an empty upload delete a page. */
  delete?: boolean | undefined
  /** How many earlier versions of each page to keep. 10 by default. */
  versions?: number | undefined
  /** Where to keep them. A folder under `history` in the data folder by default. */
  history?: string | undefined
}

export function checkOptions(owner: string, given: FileOptions): void {
  const { ownsUploads: _, quota: __, ...options } = given
  const labels = ['types', 'lang', 'charset'] as const
  warnOfUnknownOptions(owner, options, [
    'index',
    'list',
    'listOrder',
    'listHeader',
    'worldReadable',
    'gemlog',
    'search',
    'drafts',
    'generator',
    'exclude',
    'sources',
    'metaFiles',
    'allowOutsideSymlinks',
    'titan',
    ...labels,
  ])
  if (typeof options.titan !== 'object') return
  warnOfUnknownOptions(`The titan option of ${owner}`, options.titan, [
    ...UPLOAD_ACCESS_KEYS,
    'delete',
    'versions',
    'history',
  ])
}

export function siteOptionsOf(options: FileOptions): SiteOptions {
  const { index, allowOutsideSymlinks, metaFiles = true, charset, titan, ownsUploads } = options
  const { generator, exclude = [] } = options
  if (generator !== undefined && !GENERATOR_NAMES.includes(generator))
    throw new TypeError(
      `generator must be one of ${GENERATOR_NAMES.join(', ')}, and not "${generator}"`,
    )
  return {
    generator,
    isExcluded: exclusionOf([exclude].flat()),
    showsSources: options.sources,
    indexNames: index,
    allowsOutside: allowOutsideSymlinks,
    readsMetaFiles: metaFiles,
    codePage: codePageOf(charset),
    madeNames: [
      ...(options.gemlog === false ? [] : [FEED, TAGS]),
      ...(options.search ? [SEARCH] : []),
    ],
    needsWorldReadable: options.worldReadable,
    forbidsListing: options.list === false,
    showsDrafts: options.drafts,
    takesUploads: Boolean(titan),
    ownsUploads: ownsUploads || 'token' in Object(titan) || 'fingerprints' in Object(titan),
  }
}

function exclusionOf(globs: string[]): SiteOptions['isExcluded'] {
  const unusable = globs.find(
    (glob) => typeof glob !== 'string' || /^(!|\.?\/?$)|(^|\/)\.\.(\/|$)/.test(glob),
  )
  if (unusable !== undefined)
    throw new TypeError(
      `exclude takes globs within the folder, such as "notes/" or "*.psd", and not "${unusable}"`,
    )
  if (globs.length === 0) return undefined
  return anyGlobMatcher(globs.flatMap((glob) => expandBraces(glob.normalize())))
}
