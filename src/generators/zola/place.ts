import { titleOfFolder } from '../../content/titles.ts'
import { addToGroup } from '../../protocol/groups.ts'
import { copyStatic } from '../files.ts'
import type { Hold, Plan, SourceFile, SourceFiles } from '../generator.ts'
import { termLists } from '../lists.ts'
import {
  addressOf,
  baseNameOf,
  below,
  folderOf,
  foldersAround,
  pathOf,
  typedAddress,
} from '../paths.ts'
import {
  isNo,
  isYes,
  itemsOf,
  langOf,
  numberOf,
  type Table,
  tableOf,
  textOf,
  textsOf,
} from '../values.ts'

const DATE_IN_NAME = /^\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[+-]\d\d:\d\d))?\s?[_-](?=.)/

export interface ZolaSite {
  config: Table
  content: string
  /** The folder of the theme's static files. */
  theme: string
  main: string
  others: string[]
  slugify(text: string): string
}

/** A Markdown file's place in the content. */
interface Source {
  file: SourceFile
  folder: string
  /** Its name, less its language and extension. */
  name: string
  lang: string
}

export class Placer {
  readonly #site: ZolaSite
  readonly #plan: Plan
  /** Both are by folder, and have one entry for each language. */
  readonly #sections = new Map<string, Source[]>()
  readonly #owners = new Map<
    string,
    (Hold & { address: string; isPage: boolean; isMain: boolean })[]
  >()

  constructor(site: ZolaSite, plan: Plan) {
    this.#site = site
    this.#plan = plan
  }

  async placeAll(files: SourceFiles): Promise<void> {
    for await (const file of files) {
      const source = this.#sourceOf(file)
      if (source?.name === '_index') addToGroup(this.#sections, source.folder, source)
    }
    this.#list('', this.#site.main)
    for await (const file of files) {
      const source = this.#sourceOf(file)
      if (source) this.#place(source)
    }
    for await (const file of files) {
      const inTheme = below(this.#site.theme, file.path)
      if (inTheme) this.#plan.copy(file, { address: addressOf(inTheme), isFallback: true })
      else if (!copyStatic(this.#plan, file, ['static']) && !this.#sourceOf(file))
        this.#placeAsset(file)
    }
  }

  #sourceOf(file: SourceFile): Source | undefined {
    const { content, main, others } = this.#site
    const path = below(content, file.path)
    if (!path?.endsWith('.md')) return undefined
    const stem = baseNameOf(path).slice(0, -'.md'.length)
    const lang = others.find((each) => stem.endsWith(`.${each}`))
    const name = lang ? stem.slice(0, -lang.length - 1) : stem.replace(`index.${main}`, 'index')
    return { file, folder: folderOf(path), name, lang: lang ?? main }
  }

  #place(source: Source): void {
    const { file, folder, name, lang } = source
    const { fields } = file
    const isSection = name === '_index'
    const isColocated = name === 'index' && folder !== ''
    const parent = isColocated ? folderOf(folder) : folder
    if (isSection) this.#list(folder, lang)
    const address = isSection
      ? this.#inLanguage(lang, folder)
      : this.#addressOf(source, parent, isColocated)
    const draft = this.#draftAround(folder)
    let hold: Hold = { draft }
    if (isNo(fields.render)) this.#plan.withhold(file, 'it has render = false')
    else
      hold = this.#plan.page(file, {
        address,
        draft,
        order: numberOf(fields.weight),
        aliases: textsOf(fields.aliases).map((alias) => typedAddress(alias)),
        redirect: isSection
          ? textOf(fields.redirect_to)?.replace(/^(?![a-z]+:|\/)/, '/')
          : undefined,
        metadata: { lang: this.#langOf(lang) },
        lists: isSection ? [] : [...this.#listsAround(parent, lang), ...this.#termsOf(source)],
      })
    if (isSection || (isColocated && !isNo(fields.render)))
      addToGroup(this.#owners, folder, {
        ...hold,
        address,
        isPage: isColocated,
        isMain: lang === this.#site.main,
      })
  }

  #addressOf(
    { file: { fields }, folder, name, lang }: Source,
    parent: string,
    isColocated: boolean,
  ) {
    const { config, slugify } = this.#site
    const path = textOf(fields.path)
    if (path !== undefined) return addressOf(path, '/')
    if (name === 'index' && !isColocated) return this.#inLanguage(lang, '')
    const stem = isColocated ? baseNameOf(folder) : name
    const keepsDates = isYes(tableOf(config.slugify).paths_keep_dates)
    const slug = textOf(fields.slug) ?? (keepsDates ? stem : stem.replace(DATE_IN_NAME, ''))
    return this.#inLanguage(lang, parent, slugify(slug))
  }

  /** A page has all the files below its folder, and a section only those in its own. */
  #placeAsset(file: SourceFile): void {
    const path = below(this.#site.content, file.path)
    if (path === undefined) return
    if (file.format !== 'gemtext')
      this.#plan.withhold(file, 'it belongs to no page or section that is published')
    for (const [level, folder] of foldersAround(path).entries()) {
      const owners = (this.#owners.get(folder) ?? []).toSorted(
        (a, b) => Number(b.isMain) - Number(a.isMain),
      )
      for (const { isPage, isMain: _, address, ...hold } of owners) {
        if (isPage || level === 0)
          this.#plan.copy(file, { ...hold, address: addressOf(address, below(folder, path) ?? '') })
      }
    }
  }

  /** A section that is a draft in any language keeps back all that lies in its folder. */
  #draftAround(folder: string): string | undefined {
    const isDraft = (each: string) =>
      this.#sections.get(each)?.some(({ file }) => isYes(file.fields.draft))
    return [folder, ...foldersAround(folder)].some(isDraft) ? 'its section is a draft' : undefined
  }

  #sectionAt(folder: string, lang: string): Source | undefined {
    return this.#sections.get(folder)?.find((section) => section.lang === lang)
  }

  #nearestSection(folder: string, lang: string): string {
    return [folder, ...foldersAround(folder)].find((each) => this.#sectionAt(each, lang)) ?? ''
  }

  /** A transparent section passes its pages on to the one around it. */
  #listsAround(folder: string, lang: string): string[] {
    const section = this.#nearestSection(folder, lang)
    const passesOn =
      section !== '' && isYes(this.#sectionAt(section, lang)?.file.fields.transparent)
    return [
      this.#list(section, lang),
      ...(passesOn ? this.#listsAround(folderOf(section), lang) : []),
    ]
  }

  /** The pages of a section that is not rendered stand in the list around it. */
  #list(folder: string, lang: string): string {
    const around = () => this.#list(this.#nearestSection(folderOf(folder), lang), lang)
    if (folder !== '' && isNo(this.#sectionAt(folder, lang)?.file.fields.render)) return around()
    const address = this.#inLanguage(lang, folder)
    const config = this.#configOf(lang)
    this.#plan.list({
      address,
      title: folder === '' ? textOf(config.title) : titleOfFolder(baseNameOf(folder)),
      lang: this.#langOf(lang),
      folder: pathOf(this.#site.content, folder),
      parent: folder === '' ? undefined : around(),
      feeds: textsOf(config.feed_filenames ?? config.feed_filename).map((name) =>
        addressOf(address, name),
      ),
    })
    return address
  }

  #termsOf({ file, lang }: Source): string[] {
    const { config, slugify } = this.#site
    return itemsOf(this.#configOf(lang).taxonomies).flatMap((each) => {
      const { name, render } = tableOf(each)
      if (isNo(render)) return []
      const address = this.#inLanguage(lang, textOf(config.taxonomy_root) ?? '', slugify(`${name}`))
      const parent = this.#list('', lang)
      const taxonomy = {
        address,
        parent,
        title: titleOfFolder(`${name}`),
        lang: this.#langOf(lang),
      }
      const terms = textsOf(tableOf(file.fields.taxonomies)[`${name}`])
      return termLists(this.#plan, taxonomy, terms, (term) =>
        addressOf(address, slugify(term), '/'),
      )
    })
  }

  #configOf(lang: string): Table {
    const { config, main } = this.#site
    return { ...(lang === main ? config : {}), ...tableOf(tableOf(config.languages)[lang]) }
  }

  #inLanguage(lang: string, ...parts: string[]): string {
    return addressOf(lang === this.#site.main ? '' : lang, ...parts, '/')
  }

  #langOf(lang: string): string | undefined {
    return this.#site.others.length > 0 ? langOf(lang) : undefined
  }
}
