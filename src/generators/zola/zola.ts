import { wildcardMatcher } from '../../protocol/glob.ts'
import type { Generator, Profile } from '../generator.ts'
import { below, pathOf, touchesAny } from '../paths.ts'
import { hyphenated, loadTransliteration } from '../slugs.ts'
import { langOf, nameOf, siteFieldsOf, type Table, tableOf, textOf, textsOf } from '../values.ts'

import { Placer, type ZolaSite } from './place.ts'

export const zola: Generator = {
  name: 'zola',
  title: 'Zola',
  innerFolders: /^content(\/|$)/,
  hasPageBundles: true,
  owns: (project) =>
    project.has('zola.toml') ||
    (project.has('content') && project.mentions('config.toml', /^[ \t]{0,16}base_url *=/m)),

  async read(project): Promise<Profile> {
    const name = project.first('zola.toml', 'config.toml')
    const config = await project.data(name)
    const content = name !== undefined || project.has('content') ? 'content' : ''
    const main = textOf(config.default_language) ?? 'en'
    const others = textsOf(Object.keys(tableOf(config.languages))).filter((key) => key !== main)
    const theme = pathOf('themes', textOf(config.theme) ?? '', 'static')
    const site = { theme, config, content, main, others, slugify: await slugifierOf(config) }
    // The globs are matched against a file's whole path on the disk.
    const ignoredBy = (key: string, folder: string) => {
      const globs = textsOf(config[key]).map(wildcardMatcher)
      return (path: string) =>
        below(folder, path) &&
        globs.some((test) => test(`${project.root}/${path}`)) &&
        `${key} names it`
    }
    const [inContent, inStatic] = [
      ignoredBy('ignored_content', content),
      ignoredBy('ignored_static', 'static'),
    ]
    return {
      title: textOf(config.title),
      author: nameOf(config.author) ?? nameOf(tableOf(config.extra).author),
      url: textOf(config.base_url),
      lang: langOf(config.default_language),
      content: [content],
      statics: ['static'],
      dialect: { siteFields: siteFieldsOf(config), syntax: { isTemplate: true } },
      excludes(path, isFolder) {
        if (!touchesAny([content, 'static', theme], path)) return 'it is neither content nor static'
        return (!isFolder && (inContent(path) || inStatic(path))) || undefined
      },
      place: (files, plan) => new Placer(site, plan).placeAll(files),
      resolveLink: (link) => (link.startsWith('@/') ? pathOf(content, link.slice(2)) : undefined),
    }
  },
}

async function slugifierOf(config: Table): Promise<ZolaSite['slugify']> {
  const { paths } = tableOf(config.slugify)
  if (paths === 'off') return (text) => text
  if (paths === 'safe') return (text) => text.replace(/[ .]{1,64}$|[<>:"/\\|?*]/g, '')
  const toAscii = await loadTransliteration()
  return (text) => hyphenated(toAscii(text))
}
