import type { SplitPage } from '../../content/front-matter.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { pathMatcher } from '../../protocol/glob.ts'
import { DRAFTS_FOLDER, POSTS_FOLDER } from '../conventions.ts'
import { compileExpression } from '../expressions.ts'
import type { Generator, Profile } from '../generator.ts'
import { baseNameOf, below, pathOf, touchesAny, withoutExtension } from '../paths.ts'
import { isNo, langOf, nameOf, siteFieldsOf, tableOf, textOf, textsOf } from '../values.ts'
import { placeAll } from './place.ts'
import { type HexoSite, slugOf } from './posts.ts'

const CONFIG = '_config.yml'
const NAME_PARTS: Record<string, string> = {
  year: '\\d{4}',
  month: '\\d\\d',
  day: '\\d\\d',
  i_month: '\\d\\d?',
  i_day: '\\d\\d?',
}

export const hexo: Generator = {
  name: 'hexo',
  title: 'Hexo',
  innerFolders: /^source(\/_posts)?$/,
  linksFilesByName: true,
  owns: (project) =>
    project.has(CONFIG) &&
    (project.has('scaffolds') ||
      project.mentions('package.json', /"hexo"\s*:/) ||
      project.mentions(
        CONFIG,
        /^(source_dir|public_dir|new_post_name|post_asset_folder|skip_render):/m,
      ) ||
      (project.has('source/_posts') && !project.mentions(CONFIG, /^source:/m))),

  async read(project): Promise<Profile> {
    const config = await project.data(CONFIG)
    const source = pathOf(textOf(config.source_dir) ?? 'source')
    const [isExcluded, isIgnored, isIncluded] = [
      matcherOf(config.exclude),
      matcherOf(config.ignore),
      matcherOf(config.include),
    ]
    const site: HexoSite = {
      config,
      source,
      timeZone: project.timeZone(config.timezone),
      languages: [
        ...textsOf(config.language),
        ...project
          .namesIn(`themes/${baseNameOf(`${config.theme}`)}/languages`)
          .map(withoutExtension),
      ],
      skipsRender: matcherOf(config.skip_render),
      partsOfName: await nameParserOf(textOf(config.new_post_name) ?? ':title.md'),
    }
    return {
      title: textOf(config.title),
      author: nameOf(config.author),
      url: textOf(config.url),
      lang: langOf(textsOf(config.language)[0]),
      content: [source],
      dialect: {
        formatOf: (path) => (/^html?$/.test(extensionOf(path)) ? 'html' : undefined),
        split,
        timeZone: site.timeZone,
        syntax: {
          isTemplate: true,
          comments: [['{#', '#}']],
          keepsLineBreaks: !isNo(tableOf(config.marked).breaks),
        },
        siteFields: siteFieldsOf(config),
      },
      excludes(sitePath, isFolder) {
        if (!touchesAny([source], sitePath)) return 'it lies outside the source folder'
        const path = below(source, sitePath) ?? ''
        if (isIgnored(sitePath) || isIgnored(path) || isExcluded(path))
          return 'exclude or ignore names it'
        if (path === POSTS_FOLDER || path === DRAFTS_FOLDER || !baseNameOf(path).startsWith('_'))
          return undefined
        return isIncluded(path) || (isFolder && isIncluded(`${path}/*`))
          ? undefined
          : 'its name starts with _'
      },
      place: (files, plan) => placeAll(site, files, plan),
    }
  },
}

function matcherOf(globs: unknown): (path: string) => boolean {
  return pathMatcher(textsOf(globs).map((glob) => pathOf(glob)))
}

async function nameParserOf(template: string): Promise<HexoSite['partsOfName']> {
  const names: string[] = []
  const source = withoutExtension(template).replace(/:(\w*[^_\W])|[^\w]/g, (mark, name) => {
    if (name) names.push(name)
    return name
      ? `(${Object.hasOwn(NAME_PARTS, name) ? NAME_PARTS[name] : '.+?'})`
      : mark.replace(/[!-~]/, '\\$&')
  })
  const expression = await compileExpression(source)
  return (path) => {
    const matcher = expression.matcher(path)
    if (!matcher.matches()) return { title: slugOf(path) }
    return Object.fromEntries(names.map((name, at) => [name, matcher.group(at + 1) ?? '']))
  }
}

/** The dashes that would open the front matter may be left out. */
function split(source: string): SplitPage | undefined {
  if (!/^(\w[\w-]*:(\s|$)|"\w+":)/.test(source)) return undefined
  const lines = source.split(/\r\n?|\n/)
  const end = lines.findIndex((line) => /^(-{3,}|;{3,})\s*$/.test(line))
  if (end === -1) return undefined
  const matter = [lines[end]?.slice(0, 3), ...lines.slice(0, end)].join('\n')
  return { matter, body: '\n'.repeat(end + 1) + lines.slice(end + 1).join('\n') }
}
