import { titleOfFolder } from '../../content/titles.ts'
import type { Plan } from '../generator.ts'
import { termLists } from '../lists.ts'
import { baseNameOf, below, foldersAround } from '../paths.ts'
import {
  isNo,
  isYes,
  langOf,
  type Table,
  tableOf,
  textOf,
  textsOf,
  withLowerCaseKeys,
} from '../values.ts'
import type { Language } from './config.ts'
import { addressFor } from './permalinks.ts'
import {
  type Cascade,
  cascadesOf,
  type HugoSite,
  type Kind,
  logicalPathOf,
  type Source,
  sourceAt,
} from './sources.ts'

const DEFAULT_TAXONOMIES = { tag: 'tags', category: 'categories' }

interface Branch {
  source: Source
  fields: Table
  cascades: Cascade[]
  /** By its own front matter or by a cascade, once that has been asked. */
  isDraft?: boolean
}

/** The folders that have an `_index`: what they pass down to their pages, and the lists that they make. */
export class Sections {
  readonly #site: HugoSite
  readonly #plan: Plan
  /** By language and folder. */
  readonly #branches = new Map<string, Branch>()
  readonly #addresses = new Map<string, string>()
  readonly #fromConfig: Map<Language, Cascade[]>
  #hasCrossing = false

  constructor(site: HugoSite, plan: Plan) {
    this.#site = site
    this.#plan = plan
    this.#fromConfig = new Map(
      site.languages.map((each) => [each, cascadesOf(each.config.cascade)]),
    )
    for (const { path, fields } of site.above) {
      const source = sourceAt(site, path)
      if (source) this.add(source, fields)
    }
  }

  add(source: Source, fields: Table): void {
    const branch = { source, fields, cascades: cascadesOf(fields.cascade, source.language) }
    this.#hasCrossing ||= branch.cascades.some(({ crossesLanguages }) => crossesLanguages)
    this.#branches.set(keyOf(source.language, source.folder), branch)
  }

  kindOf({ name, folder, language }: Pick<Source, 'name' | 'folder' | 'language'>): Kind {
    if (folder === '' && /^_?index$/.test(name)) return 'home'
    if (name !== '_index') return 'page'
    const taxonomy = taxonomiesOf(language).find((each) => below(each, folder) !== undefined)
    return taxonomy === undefined ? 'section' : taxonomy === folder ? 'taxonomy' : 'term'
  }

  /** A page's own front matter goes first, and then the nearest cascade that reaches it. */
  fieldsOf(source: Source, kind: Kind, own: Table): Table {
    const cascadesIn = (language: Language) =>
      this.#around({ ...source, language }).flatMap((branch) => branch.cascades)
    const cascades = [
      ...cascadesIn(source.language),
      ...(this.#hasCrossing ? this.#site.languages.flatMap(cascadesIn) : []).filter(
        ({ crossesLanguages }) => crossesLanguages,
      ),
      ...(this.#fromConfig.get(source.language) ?? []),
    ]
    const reaching = cascades.filter((cascade) => cascade.reaches(source, kind)).reverse()
    return Object.assign({}, ...reaching.map(({ fields }) => fields), tableOf(own.params), own)
  }

  /** Newer versions of Hugo publish the pages of a section that is a draft, and older ones do not. */
  draftOf(source: Source, fields: Table): string | undefined {
    if (isYes(fields.draft)) return 'it is a draft'
    const isInDraft = this.#around(source).some((branch) => {
      branch.isDraft ??= isYes(
        this.fieldsOf(branch.source, this.kindOf(branch.source), branch.fields).draft,
      )
      return branch.isDraft
    })
    return isInDraft ? 'its section is a draft' : undefined
  }

  /** The path of the section that a page lies in, or is. A folder at the top is one even with no `_index`. */
  sectionOf(source: Source, kind: Kind): string {
    const path = logicalPathOf(source)
    return kind === 'page' ? this.#sectionAround(source.language, path) : path
  }

  /** Makes the lists that a page stands in or at the head of, and gives the addresses of the former. */
  listsOf(source: Source, kind: Kind, fields: Table): string[] {
    const { language } = source
    const own = this.#list(source, this.sectionOf(source, kind))
    if (kind !== 'page' && kind !== 'section') return []
    const terms = taxonomiesOf(language).flatMap((name) => {
      const taxonomy = {
        address: addressFor({ kind: 'taxonomy', language, path: name, section: name }),
        title: titleOfFolder(name),
        lang: this.langOf(language),
        parent: homeOf(language),
      }
      return termLists(this.#plan, taxonomy, textsOf(fields[name]), (title) =>
        addressFor({ kind: 'term', language, path: `${name}/${title}`, section: name, title }),
      )
    })
    return kind === 'page' ? [own, ...terms] : terms
  }

  /** The main language has a front page even if it has no pages, and that is the site's. */
  listFrontPage(): void {
    const [main] = this.#site.languages
    this.#plan.list({
      address: homeOf(main),
      title: textOf(main.config.title),
      lang: this.langOf(main),
    })
    if (main.prefix === '' && this.#site.languages.length > 1)
      this.#plan.redirect(`/${main.key}/`, '/')
  }

  langOf({ key, config }: Language): string | undefined {
    if (this.#site.languages.length === 1) return undefined
    const own = tableOf(tableOf(config.languages)[key])
    return langOf(own.locale ?? own.languagecode) ?? langOf(key)
  }

  /** Makes the list of the section at `path`, which is one of the folders around `page`. */
  #list(page: Source, path: string): string {
    const { language } = page
    const known = this.#addresses.get(keyOf(language, path))
    if (known !== undefined) return known
    const kind = this.kindOf({ name: '_index', folder: path, language })
    const { source, fields: own = {} } = this.#branches.get(keyOf(language, path)) ?? {}
    const section = source ?? { ...page, path, folder: path, name: '_index' }
    const fields = this.fieldsOf(section, kind, own)
    const around = () => this.#list(page, this.#sectionAround(language, path))
    // The pages of a section that is not rendered stand in the list around it.
    if (path !== '' && reasonAgainst(language, kind, fields)) return around()
    const name = baseNameOf(path)
    const address = addressFor({
      kind,
      language,
      path,
      section: path,
      title: textOf(fields.title) ?? name,
      slug: textOf(fields.slug),
      url: textOf(fields.url),
    })
    this.#addresses.set(keyOf(language, path), address)
    const levels = (below(path, page.folder) ?? '').split('/').filter(Boolean).length
    this.#plan.list({
      address,
      title: path === '' ? textOf(language.config.title) : titleOfFolder(name),
      lang: this.langOf(language),
      folder: [page.siteFolder, ...foldersAround(page.siteFolder)][levels],
      parent: path === '' ? undefined : around(),
    })
    return address
  }

  #sectionAround(language: Language, path: string): string {
    const isSection = (folder: string) =>
      !folder.includes('/') || this.#branches.has(keyOf(language, folder))
    return foldersAround(path).find(isSection) ?? ''
  }

  #around({ language, path }: Source): Branch[] {
    return foldersAround(path).flatMap((each) => this.#branches.get(keyOf(language, each)) ?? [])
  }
}

/** Why Hugo makes no page at all of a file, if it makes none. */
export function reasonAgainst({ config, isDisabled }: Language, kind: Kind, fields: Table) {
  if (isDisabled) return 'its language is disabled'
  if (textsOf(config.disablekinds).some((each) => each.toLowerCase() === kind))
    return 'disableKinds names its kind'
  if (isYes(fields.headless)) return 'it is headless'
  const { render } = buildOptionsOf(fields)
  return isNo(render) || /^(never|link)$/i.test(`${render}`)
    ? `it has render: ${render}`
    : undefined
}

export function buildOptionsOf(fields: Table): Table {
  return withLowerCaseKeys(fields.build ?? fields._build)
}

function keyOf({ key }: Language, folder: string): string {
  return `${key} ${folder}`
}

function homeOf({ prefix }: Language): string {
  return `${prefix}/`
}

function taxonomiesOf({ config }: Language): string[] {
  const isDisabled = textsOf(config.disablekinds).some((kind) => kind.toLowerCase() === 'term')
  return isDisabled ? [] : textsOf(Object.values(tableOf(config.taxonomies ?? DEFAULT_TAXONOMIES)))
}
