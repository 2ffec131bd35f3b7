// Where a file stands in Hugo's content, and the front matter that it has there.
import { parseFrontMatter, splitFrontMatter } from '../../content/front-matter.ts'
import type { SourceFile } from '../generator.ts'
import { baseNameOf, below, folderOf, foldersAround, pathOf, withoutExtension } from '../paths.ts'
import type { Project } from '../project.ts'
import { itemsOf, type Table, tableOf, textsOf } from '../values.ts'
import { type Language, lowerCased, type Mount, matcherOf } from './config.ts'

export type Kind = 'home' | 'section' | 'taxonomy' | 'term' | 'page'

export interface HugoSite {
  languages: [Language, ...Language[]]
  mounts: Mount[]
  /** The sections that lie above the served folder. Their cascades reach into it. */
  above: Pick<SourceFile, 'path' | 'fields'>[]
}

/** A file's place in the content. */
export interface Source {
  language: Language
  path: string
  folder: string
  /** Its name, less its language and extension. */
  name: string
  /** The path of `folder` from the site's root. */
  siteFolder: string
}

export async function sectionsAbove(project: Project, content: string[]) {
  const isContent = (folder: string) => content.some((each) => below(each, folder) !== undefined)
  const sections: HugoSite['above'] = []
  for (const folder of foldersAround(project.served).filter(isContent)) {
    const names = project.namesIn(folder).filter((name) => name.startsWith('_index.'))
    for (const path of names.map((name) => pathOf(folder, name))) {
      const { fields } = await parseFrontMatter(splitFrontMatter(project.text(path) ?? '').matter)
      sections.push({ path, fields })
    }
  }
  return sections
}

/** The path that a mount of this kind gives a file. Of two mounts that take it, the more specific counts. */
export function mounted({ mounts }: HugoSite, kind: Mount['kind'], sitePath: string) {
  const [mount] = mounts
    .filter((each) => each.kind === kind && below(each.source, sitePath) !== undefined)
    .filter(({ source, takes }) => takes(below(source, sitePath) as string))
    .sort((a, b) => b.source.length - a.source.length)
  return mount && { mount, path: pathOf(mount.target, below(mount.source, sitePath) as string) }
}

export function sourceAt(site: HugoSite, sitePath: string): Source | undefined {
  const { mount, path } = mounted(site, 'content', sitePath) ?? {}
  if (!mount || path === undefined) return undefined
  const stem = withoutExtension(baseNameOf(path))
  const languageOf = (key: string | undefined) => site.languages.find((each) => each.key === key)
  const named = languageOf(/.\.([^.]+)$/.exec(stem)?.[1]?.toLowerCase())
  return {
    language: named ?? languageOf(mount.lang) ?? site.languages[0],
    path,
    folder: folderOf(path),
    name: named ? withoutExtension(stem) : stem,
    siteFolder: folderOf(sitePath),
  }
}

/** One entry of a cascade. */
export interface Cascade {
  fields: Table
  /** It names its languages by `sites`, and so reaches those from a section in any. */
  crossesLanguages: boolean
  reaches(source: Source, kind: Kind): boolean
}

/** `own` is the language of the section that has them. Hugo 0.162 applies to it one that names only other `sites`. */
export function cascadesOf(value: unknown, own?: Language): Cascade[] {
  return itemsOf(lowerCased(value)).map((entry) => {
    const { _target, target = _target, params, ...fields } = tableOf(entry)
    const { path, kind, lang, environment, sites } = tableOf(target)
    const testOf = (globs: unknown) => (globs ? matcherOf(textsOf(globs)) : () => true)
    const [isPath, isKind, isEnvironment] = [testOf(path), testOf(kind), testOf(environment)]
    const isLanguage = testOf(lang ?? tableOf(tableOf(sites).matrix).languages)
    return {
      fields: { ...tableOf(params), ...fields },
      crossesLanguages: sites !== undefined,
      // Hugo matched a file's own path until 0.123, and has matched the path of its page since.
      reaches: (source, pageKind) =>
        (isPath(source.path) || isPath(logicalPathOf(source))) &&
        isKind(pageKind) &&
        (isLanguage(source.language.key) || (sites !== undefined && source.language === own)) &&
        isEnvironment('production'),
    }
  })
}

export function logicalPathOf({ folder, name }: Source): string {
  return /^_?index$/.test(name) ? folder : pathOf(folder, name)
}
