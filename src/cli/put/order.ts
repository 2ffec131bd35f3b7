// The order in which a folder's files are sent and deleted.
import { posix } from 'node:path'
import type { Page } from '../../access/page.ts'
import { addToGroup } from '../../protocol/groups.ts'

const INDEX = /^_?index\./
const FEED_OR_SITEMAP = /^(atom|sitemap)\.xml$/

/** Rules come before what they keep back, a server that shows drafts is found out early, and no link leads nowhere meanwhile. */
export const STAGES = ['rules', 'withheld', 'attachments', 'pages', 'indexes'] as const

export type Stage = (typeof STAGES)[number]

export function stageOf({ name, isPage }: Page, isWithheld: boolean): Stage {
  // The page of a section or of a draft may keep back what lies beside it.
  if (isIndex(name)) return name.startsWith('_') || isWithheld ? 'rules' : 'indexes'
  if (isWithheld) return 'withheld'
  if (FEED_OR_SITEMAP.test(name)) return 'indexes'
  return isPage || name.endsWith('.html') ? 'pages' : 'attachments'
}

export function isIndex(name: string): boolean {
  return INDEX.test(posix.basename(name))
}

/** Whether one of these indexes may be what keeps a file back. A front page keeps nothing back. */
export function liesBelow(indexes: string[], name: string): boolean {
  return indexes.some((index) => name.startsWith(`${posix.dirname(index)}/`))
}

/** Whether two names are those of one index, as `index.gmi` and `index.md` in one folder are. */
export function isSameIndex(a: string, b: string): boolean {
  const withoutExtension = (name: string) => name.slice(0, name.lastIndexOf('.'))
  return isIndex(a) && withoutExtension(a) === withoutExtension(b)
}

/** In groups, so that each index comes before the files and the indexes that it may keep back. */
export function byReach<T extends { name: string }>(files: T[]): T[][] {
  const groups = new Map<number, T[]>()
  for (const file of files) {
    const { name } = file
    const rank = 2 * name.split('/').length - Number(/(^|\/)_[^/]*$/.test(name))
    addToGroup(groups, isIndex(name) ? rank : Number.MAX_SAFE_INTEGER, file)
  }
  return [...groups].sort(([a], [b]) => a - b).map(([, group]) => group)
}
