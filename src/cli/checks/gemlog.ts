// The slips that keep a page from its readers though nothing is wrong with its text.

import type { Pages } from '../../access/pages.ts'
import { isMarkdown, isPage, stemOf } from '../../content/extensions.ts'
import { postsAmong } from '../../files/gemlog/gemlog.ts'
import { bodyOf } from '../../files/shown/body.ts'
import { splitDate } from '../../gemtext/gemsub.ts'
import type { Problem } from './page.ts'

type Finding = Problem & { path: string }

const LIKE_A_DATE = /^(\d{4}([-_.])\d\d?\2\d\d?|\d\d-\d\d-\d{4})(?!\d)/

export async function gemlogProblems(paths: string[], pages: Pages): Promise<Finding[]> {
  const findings: Finding[] = []
  const gemtextByStem = new Map(
    paths.filter((path) => isPage(path) && !isMarkdown(path)).map((path) => [stemOf(path), path]),
  )
  for (const path of paths.filter((each) => isPage(each) || each.endsWith('/'))) {
    const name = path.split('/').findLast(Boolean) ?? ''
    const date = splitDate(name) ? undefined : LIKE_A_DATE.exec(name)?.[0]
    if (date)
      findings.push({
        path,
        line: 1,
        message: `${date} is no date such as 2026-03-14, so the name does not date a post`,
      })
    const twin = isMarkdown(path) && stemOf(path) && gemtextByStem.get(stemOf(path))
    if (twin) findings.push({ path, line: 1, message: `readers get ${twin} in its place` })
  }
  for (const folder of ['/', ...paths.filter((path) => path.endsWith('/'))]) {
    for (const finding of await missingFromIndex(folder, pages)) findings.push(finding)
  }
  return findings
}

/** A written index that has dated links makes the feed, so a post that it lacks reaches no subscriber. */
async function missingFromIndex(path: string, pages: Pages): Promise<Finding[]> {
  const names = path.split('/').filter(Boolean)
  const index = await pages.find({ names, endsInSlash: true })
  const open =
    index?.kind === 'file' && isPage(index.page.name) ? (await index.page.peek()).open : undefined
  if (!index || !open) return []
  const body = await bodyOf(index.page, open, pages).catch(() => undefined)
  const links = body?.gemtext.links ?? []
  if (!links.some(({ label = '' }) => splitDate(label))) return []

  const linked = new Set<string>()
  for (const { url } of links) {
    const target = pages.targetOfLink(url, path)
    const found = target && (await pages.findSource(target))
    if (found) linked.add(found.page.names.join('/'))
  }
  const posts = await postsAmong((await (await pages.folder(names))?.posts()) ?? [])
  // A front page may show only the newest, and leave the rest to the index of a year.
  const isLeftToInner = (post: string[]) =>
    post.length > names.length + 1 &&
    [...linked].some((each) =>
      each.startsWith(`${post.slice(0, names.length + 1).join('/')}/index.`),
    )
  return posts
    .filter(({ page }) => !linked.has(page.names.join('/')) && !isLeftToInner(page.names))
    .map(({ page }) => ({
      path: path + index.page.name,
      line: 1,
      message: `the post ${page.url(names)} is missing from this index, and so from its feed`,
    }))
}
