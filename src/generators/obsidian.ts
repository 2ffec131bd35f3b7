import type { Dialect } from '../content/dialect.ts'
import { tagsOf } from '../content/metadata.ts'
import { extensionOf } from '../disk/media-types.ts'
import { expressionMatcher } from './expressions.ts'
import type { Generator, Profile, SourceFile } from './generator.ts'
import {
  addressOf,
  below,
  folderOf,
  pathOf,
  touchesAny,
  typedAddress,
  withoutExtension,
} from './paths.ts'
import { isYes, type Table, textOf, textsOf } from './values.ts'

/** Code, comments and the targets of links hold no tags. */
const NOT_PROSE =
  /^ {0,3}(```|~~~)[\s\S]*?(?:^ {0,3}\1|$(?![\s\S]))|`[^`\n]{1,500}`|%%[\s\S]*?(?:%%|$(?![\s\S]))|<!--[\s\S]*?(?:-->|$(?![\s\S]))|\[\[[^\]\n]{0,500}\]\]|\]\([^)\n]{0,500}\)|<[a-z][^>\n]{0,500}>/gm
/** A tag has at least one character that is no digit. */
const TAG = /(?<=^|\s)#(?!\d+(?![\p{L}\p{N}_/-]))([\p{L}\p{M}\p{N}_/-]{1,100})/gu

export const VAULT_DIALECT: Dialect = {
  syntax: { keepsLineBreaks: true, comments: [['%%', '%%']] },
  fieldsIn(body, fields) {
    const found = body.includes('#') ? [...body.replace(NOT_PROSE, '\0').matchAll(TAG)] : []
    const own = tagsOf(fields.tags ?? fields.tag)
    return found.length > 0 ? { tags: [...new Set([...own, ...found.map(([, tag]) => tag)])] } : {}
  },
}

/** A note's path as Quartz spells it in an address. */
export function quartzSlugOf(path: string): string {
  return path
    .replace(/\s/g, '-')
    .replaceAll('&', '-and-')
    .replaceAll('%', '-percent')
    .replace(/[?#]/g, '')
}

/** The other names of a note, which lie in its own folder. */
export function aliasesOfNote(path: string, fields: Table): string[] {
  const names = textsOf(fields.aliases ?? fields.alias).map((name) => pathOf(folderOf(path), name))
  const permalinks = textsOf(fields.permalink).map((permalink) => typedAddress(permalink))
  return [...permalinks, ...names.flatMap((name) => [name, quartzSlugOf(name)])].map((each) =>
    addressOf(each),
  )
}

/** A vault has no addresses of its own, so its notes stay where they lie. Those that Publish and Quartz give lead there. */
export const obsidian: Generator = {
  name: 'obsidian',
  title: 'Obsidian',
  innerFolders: /./,
  caveat: 'every note is public unless it is marked or excluded',
  linksFilesByName: true,
  owns: (project) => project.has('.obsidian'),

  async read(project): Promise<Profile> {
    const { served } = project
    const templates = textOf((await project.data('.obsidian/templates.json')).folder)
    const ignored = textsOf((await project.data('.obsidian/app.json')).userIgnoreFilters)
    const publish = await project.data('.obsidian/publish.json')
    const [included = [], excluded = []] = [publish.included, publish.excluded].map((folders) =>
      textsOf(folders).map((each) => pathOf(each)),
    )
    const isUnselected = ({ path, fields }: SourceFile) =>
      included.length > 0 && !touchesAny(included, path) && !isYes(fields.publish)
    const isIgnored = await filterOf(ignored)
    return {
      content: [served],
      dialect: VAULT_DIALECT,
      excludes(path) {
        if (templates !== undefined && path === pathOf(templates) && path !== served)
          return 'it is the folder of templates'
        return excluded.includes(path) ? 'Publish excludes it' : undefined
      },
      async place(files, plan) {
        for await (const file of files) {
          const path = below(served, file.path) ?? ''
          const stem = file.format ? withoutExtension(path) : path
          const aliases = [quartzSlugOf(stem), stem.replaceAll(' ', '+')].map((each) =>
            addressOf(each),
          )
          if (/^(canvas|base)$/.test(extensionOf(path)) || stem.endsWith('.excalidraw'))
            plan.withhold(file, 'only Obsidian can show it')
          else if (!file.format) plan.copy(file, { aliases })
          // Attachments are often excluded only to keep them out of searches, so this is for notes alone.
          else if (isIgnored(file.path))
            plan.withhold(file, "it is among the vault's excluded files")
          else if (isUnselected(file)) plan.withhold(file, 'Publish does not include it')
          else plan.page(file, { aliases: [...aliases, ...aliasesOfNote(path, file.fields)] })
        }
      },
    }
  },
}

/** Each of the vault's "Excluded files" is the start of a path, or a regular expression between slashes. */
async function filterOf(filters: string[]): Promise<(path: string) => boolean> {
  const isExpression = (filter: string) => /^\/.+\/$/.test(filter)
  const starts = filters.filter((each) => !isExpression(each)).map((each) => each.toLowerCase())
  const matches = await expressionMatcher(
    filters.filter(isExpression).map((each) => `(?i)${each.slice(1, -1)}`),
  )
  return (path) => starts.some((start) => path.toLowerCase().startsWith(start)) || matches(path)
}
