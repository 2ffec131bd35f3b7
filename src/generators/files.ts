// The files that many tools publish as they are, in the same way.
import type { Hold, Plan, SourceFile, SourceFiles } from './generator.ts'
import { addressOf, below, folderOf, typedAddress } from './paths.ts'

/** Publishes a file as it is, if it lies in one of these folders. */
export function copyStatic(plan: Plan, file: SourceFile, folders: readonly string[]): boolean {
  const path = folders.map((each) => below(each, file.path)).find((each) => each !== undefined)
  if (path !== undefined) plan.copy(file, { address: addressOf(path) })
  return path !== undefined
}

/** Takes out the comments of HTML and MDX. A file that only one of those names is not published for that. */
export function withoutMarkupComments(body: string): string {
  return body.replace(/<!--[\s\S]*?(-->|$)|\{\/\*[\s\S]*?(\*\/\}|$)/g, '')
}

/** The pictures in a page's text, by the relative addresses that are written there. */
export function picturesIn(body: string): string[] {
  const found = withoutMarkupComments(body).matchAll(
    /!\[[^\]\n]{0,300}\]\(<?([^\s)>]{1,300})|<img [^>]{0,300}?src="([^"]{1,300})"/g,
  )
  return [...found]
    .map(([, inMarkdown, inHtml]) => (inMarkdown ?? inHtml) as string)
    .filter((url) => !/^([a-z]+:|\/)/i.test(url) && /\.(png|jpe?g|gif|webp|avif|svg)$/i.test(url))
    .slice(0, 200)
}

/** For a tool that publishes the pictures which a page shows, wherever they lie. */
export function copyPictures(plan: Plan, files: SourceFiles, page: SourceFile, hold: Hold): void {
  for (const url of [page.fields.pictures ?? []].flat()) {
    const picture = files.at(typedAddress(`${url}`, folderOf(page.path)).slice(1))
    if (picture && !picture.format) plan.copy(picture, hold)
  }
}
