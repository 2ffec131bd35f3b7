import type { Generator, Profile } from './generator.ts'
import {
  addressOf,
  below,
  extensionOf,
  folderOf,
  pathOf,
  touchesAny,
  typedAddress,
  withoutExtension,
} from './paths.ts'
import { langOf, tableOf, textOf, textsOf } from './values.ts'

const SUMMARY = 'SUMMARY.md'
const CHAPTER =
  /\[((?:[^[\]\n]|\[[^[\]\n]{0,200}\]){0,500})\]\(\s*(?:<([^<>\n]{1,500})>|([^\s()]{1,500}))\s*\)/g

export const mdbook: Generator = {
  name: 'mdbook',
  title: 'mdBook',
  innerFolders: /^src$/,
  owns: (project) => project.has('book.toml') || project.has(`src/${SUMMARY}`),

  async read(project): Promise<Profile> {
    const config = await project.data('book.toml')
    const [book, html] = [tableOf(config.book), tableOf(tableOf(config.output).html)]
    const source = pathOf(textOf(book.src) ?? (project.has(SUMMARY) ? '' : 'src'))
    const output = pathOf(textOf(tableOf(config.build)['build-dir']) ?? 'book')
    const chapters = chaptersIn(project.text(pathOf(source, SUMMARY)) ?? '')
    return {
      title: textOf(book.title),
      author: textsOf(book.authors).join(', ') || undefined,
      lang: langOf(book.language),
      content: [source],
      // Nothing is included from other files.
      dialect: { syntax: { comments: [['{{#', '}}']] } },
      excludes(path) {
        if (path === output || path === 'book.toml') return 'it is no part of the book'
        return touchesAny([source], path) ? undefined : 'it lies outside the source folder'
      },
      async place(files, plan) {
        const [first = ''] = chapters.keys()
        plan.list({ address: '/', folder: source, head: files.at(pathOf(source, first)) })
        for (const [from, to] of Object.entries(tableOf(html.redirect))) {
          const [path = '', fragment = ''] = `${to}`.split(/(?=#)/)
          const isLocal = !/^[a-z]+:/i.test(path)
          if (!from.includes('#'))
            plan.redirect(
              typedAddress(from),
              isLocal ? encodeURI(typedAddress(path, folderOf(from))) + fragment : `${to}`,
            )
        }
        for await (const file of files) {
          const path = below(source, file.path) ?? ''
          const chapter = chapters.get(path)
          const address = addressOf(
            `${withoutExtension(path).replace(/(^|\/)readme$/i, '$1index')}.html`,
          )
          if (chapter)
            plan.page(file, { address, lists: ['/'], order: chapter.order, label: chapter.title })
          else if (extensionOf(path) === 'md') plan.withhold(file, `it is no chapter in ${SUMMARY}`)
          else plan.copy(file, { address: addressOf(path) })
        }
      },
    }
  },
}

/** By their paths, in the book's order. A chapter in a comment is none. */
function chaptersIn(summary: string): Map<string, { title: string; order: number }> {
  const links = [...summary.replace(/<!--[\s\S]*?(-->|$)/g, '').matchAll(CHAPTER)]
  return new Map(
    links.map(([, title = '', bracketed, plain], order) => [
      typedAddress(bracketed ?? plain ?? '').slice(1),
      { title, order },
    ]),
  )
}
