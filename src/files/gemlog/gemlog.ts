import { Gemtext } from '../../gemtext/document.ts'
import { isMarkdown, stemOf } from '../../pages/extensions.ts'
import type { Page } from '../../pages/page.ts'
import { Pace } from '../../protocol/timers.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'
import { splitDate } from './dated.ts'

export function isPost({ name, isFolder }: Page): boolean {
  return !isFolder && stemOf(name) !== undefined && splitDate(name) !== undefined
}

/** `children` come sorted by name, and so by date. A guarded post is listed by its name alone. */
export async function indexOfPosts(title: string, children: Page[]): Promise<Gemtext> {
  const index = new Gemtext().heading(title).text()
  const posts = children.filter(isPost)
  const gemtextStems = new Set(posts.flatMap(({ name }) => (isMarkdown(name) ? [] : stemOf(name))))
  const pace = new Pace()
  for (const post of posts.toReversed()) {
    if (pace.isDue) await pace.giveWay()
    const { name } = post
    const stem = stemOf(name) ?? name
    // Its URL would lead to the gemtext page of the same name.
    if (isMarkdown(name) && gemtextStems.has(stem)) continue
    const seen = await post.peek()
    if (seen === 'withheld') continue

    const { day, rest } = splitDate(stem) ?? { day: '', rest: stem }
    const own = seen === 'guarded' ? undefined : await seen.contents.title()
    const heading = own ?? rest.replace(/[-_]+/g, ' ').trim()
    // Only without its extension is a Markdown post served as gemtext.
    const url = encodeComponent(isMarkdown(name) ? stem : name)
    index.link(url, `${day} ${splitDate(heading)?.rest ?? heading}`.trim())
  }
  return index
}

export function titleOfFolder(name: string): string {
  return name.normalize().replace(/^./u, (first) => first.toUpperCase()) || 'Posts'
}
