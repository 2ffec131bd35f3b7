import { whenOf } from '../content/dates.ts'
import { tagsOf } from '../content/metadata.ts'
import { messageOf } from '../protocol/printable.ts'
import { calendarOf } from './calendar.ts'
import { copyStatic } from './files.ts'
import type { Generator, Placement, Profile } from './generator.ts'
import { addressOf, baseNameOf, folderOf, pathOf, touchesAny, withoutExtension } from './paths.ts'
import { isNo, langOf, nameOf, type Table, textOf, timestampOf } from './values.ts'

const CONFIG = 'gempost.yaml'

export const gempost: Generator = {
  name: 'gempost',
  title: 'gempost',
  innerFolders: /^posts$/,
  owns: (project) => project.has(CONFIG),

  async read(project): Promise<Profile> {
    const config = await project.data(CONFIG)
    const setting = (key: string, usual: string) => textOf(config[key]) ?? usual
    const posts = pathOf(setting('posts_dir', 'posts'))
    const statics = [pathOf(setting('static_dir', 'static'))]
    const indexFile = addressOf(setting('index_path', '/posts/index.gmi'))
    const index = indexFile.replace(/index\.gmi$/, '')
    const template = setting('post_path', '/posts/{{ slug }}.gmi')
    return {
      title: textOf(config.title),
      author: nameOf(config.author),
      url: textOf(config.url),
      content: [],
      statics,
      dialect: {},
      excludes: (path) =>
        touchesAny([posts, ...statics], path) ? undefined : 'it is neither a post nor static',
      async place(files, plan) {
        const feeds = [addressOf(setting('feed_path', '/posts/atom.xml'))]
        plan.list({ address: '/' })
        plan.list({ address: index, folder: posts, feeds, ...(index !== '/' && { parent: '/' }) })
        plan.redirect(indexFile, encodeURI(index))
        for await (const file of files) {
          if (copyStatic(plan, file, statics) || folderOf(file.path) !== posts) continue
          if (!file.path.endsWith('.gmi')) continue
          const stem = withoutExtension(file.path)
          try {
            const data = await files.at(`${stem}.yaml`)?.data()
            if (!data) throw new Error('there is no such file')
            plan.page(file, { ...placementOf(data, baseNameOf(stem), template), lists: [index] })
          } catch (error) {
            const reason = `${stem}.yaml cannot be read: ${messageOf(error)}`
            plan.withhold(file, reason)
            plan.note(file.path, `it is withheld, since ${reason}`)
          }
        }
      },
    }
  },
}

function placementOf(data: Table, slug: string, template: string): Placement {
  const [published, updated] = [timestampOf(data.published), timestampOf(data.updated)]
  const values: Table = { ...(published && calendarOf(published)), slug }
  const date = published ?? updated
  return {
    address: addressOf(
      template.replace(/\{\{\s*(\w+)\s*\}\}/g, (_, name) => textOf(values[name]) ?? ''),
    ),
    draft: textOf(data.draft) === undefined || isNo(data.draft) ? undefined : 'it is a draft',
    metadata: {
      title: textOf(data.title),
      id: textOf(data.id),
      date: date && whenOf(date),
      updated: updated && whenOf(updated),
      author: nameOf(data.author),
      lang: langOf(data.lang),
      tags: tagsOf([data.categories ?? []].flat()),
    },
  }
}
