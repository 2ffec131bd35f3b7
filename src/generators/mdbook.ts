import { extensionOf } from '../disk/media-types.ts'
import { withoutMarkupComments } from './files.ts'
import type { Generator, Profile } from './generator.ts'
import {
  addressOf,
  below,
  folderOf,
  pathOf,
  touchesAny,
  typedAddress,
  withoutExtension,
} from './paths.ts'
import { langOf, tableOf, textOf, textsOf } from './values.ts'

const SUMMARY = 'SUMMARY.md'
const CHAPTER =
  /\[((?:[^[\]\n]|\[[^[\]\n]{0,200}\]){0,500})\](?:\( *(?:<([^<>\n]{1,500})>|((?:[^\s()]|\([^\s()]{0,64}\)){1,500}))[^()\n]{0,500}\)|\[([^[\]\n]{1,100})\])/g
const REFERENCE = /^ {0,3}\[([^[\]\n]{1,100})\]: *<?([^\s<>]{1,500})/gm

export const mdbook: Generator = {
  name: 'mdbook',
  title: 'mdBook',
  innerFolders: /^src$/,
  owns: (project) =>
    project.has('book.toml') || (project.has(`src/${SUMMARY}`) && !project.hasFrontPage),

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
  const text = withoutMarkupComments(summary)
  const references = new Map([...text.matchAll(REFERENCE)].map(([, name, url]) => [name, url]))
  return new Map(
    [...text.matchAll(CHAPTER)].map(([, title = '', bracketed, plain, reference], order) => [
      typedAddress(bracketed ?? plain ?? references.get(reference) ?? '').slice(1),
      { title, order },
    ]),
  )
}
