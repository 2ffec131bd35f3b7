import { whenOf } from '../content/dates.ts'
import { titleOfFolder } from '../content/titles.ts'
import { extensionOf } from '../disk/media-types.ts'
import { anchorOf } from '../gemtext/anchor.ts'
import { pathMatcher } from '../protocol/glob.ts'
import { copyPictures, copyStatic, picturesIn } from './files.ts'
import type { Generator, Placement, Plan, Profile, SourceFile, SourceFiles } from './generator.ts'
import { listsAround } from './lists.ts'
import { readScript } from './literals/javascript.ts'
import { Settings } from './literals/settings.ts'
import { addressOf, baseNameOf, below, pathOf, touchesAny, withoutExtension } from './paths.ts'
import type { Project } from './project.ts'
import { isTable, tableOf, textOf, textsOf, timestampOf } from './values.ts'

const SCRIPTS = ['mjs', 'ts', 'js', 'mts']
const CONFIGS = SCRIPTS.map((extension) => `astro.config.${extension}`)
/** A page whose address has a parameter, such as `blog/[...slug].astro`, and which is no numbered page of a list. */
const ENTRY_ROUTE = /^([^[]*)\[(?:\.\.\.)?(?!page\])\w+\](?:\/index)?\.astro$/

/** A folder that a loader reads, and the test of a path below it. */
interface Loader {
  base: string
  takes(path: string): boolean
}

interface AstroSite {
  pages: string
  content: string
  statics: string[]
  loaders: Loader[]
  /** Starlight puts the collection `docs` at the site's root. */
  hasStarlight: boolean
}

export const astro: Generator = {
  name: 'astro',
  title: 'Astro',
  innerFolders: /^src\/(content|pages)(\/|$)/,
  owns: (project) => project.first(...CONFIGS) !== undefined,

  async read(project): Promise<Profile> {
    const path = project.first(...CONFIGS)
    const script = await project.parsed(path, readScript)
    const settings = new Settings(project, path)
    const setting = (key: string) => textOf(settings.optional(key, tableOf(script.exported)[key]))
    const source = pathOf(setting('srcDir') ?? 'src')
    const site: AstroSite = {
      pages: pathOf(source, 'pages'),
      content: pathOf(source, 'content'),
      statics: [pathOf(setting('publicDir') ?? 'public')],
      loaders: await loadersOf(project, source),
      hasStarlight: script.calls('starlight').length > 0,
    }
    const outside = site.loaders
      .map(({ base }) => base)
      .filter((base) => below(site.content, base) === undefined)
    const about = project.first(
      ...['consts', 'config', 'site.config'].map((stem) => `${source}/${stem}.ts`),
    )
    const { variables, properties } = await project.parsed(about, readScript)
    const url = setting('site')
    return {
      title: [variables.SITE_TITLE, ...properties('title'), ...properties('NAME')]
        .map(plainText)
        .find(Boolean),
      author: plainText(properties('author')[0]),
      url: url && url.replace(/\/$/, '') + addressOf(setting('base') ?? ''),
      content: [site.content, site.pages, ...outside],
      statics: site.statics,
      dialect: {
        formatOf: (name) => (extensionOf(name) === 'mdx' ? 'mdx' : undefined),
        fieldsIn: (body) => ({ pictures: picturesIn(body) }),
      },
      excludes(sitePath) {
        if (touchesAny(site.statics, sitePath)) return undefined
        if (!touchesAny([source, ...outside], sitePath)) return 'it is neither content nor public'
        return baseNameOf(sitePath).startsWith('_') ? 'its name starts with _' : undefined
      },
      place: (files, plan) => placeAll(site, files, plan),
    }
  },
}

function plainText(value: unknown): string | undefined {
  return typeof value === 'string' ? textOf(value) : undefined
}

async function loadersOf(project: Project, source: string): Promise<Loader[]> {
  const stems = [`${source}/content.config`, `${source}/content/config`]
  const path = project.first(...stems.flatMap((stem) => SCRIPTS.map((each) => `${stem}.${each}`)))
  const settings = new Settings(project, path)
  return (await project.parsed(path, readScript)).calls('glob').map(([options]) => {
    const { base, pattern } = isTable(options) ? options : { base: '', pattern: options }
    const globs = textsOf(settings.required('the pattern of a loader', pattern))
    const testOf = (isNegated: boolean) => {
      const own = globs.filter((glob) => glob.startsWith('!') === isNegated)
      return pathMatcher(own.map((glob) => pathOf(glob.replace(/^!/, ''))))
    }
    const [isTaken, isLeft] = [testOf(false), testOf(true)]
    return {
      base: pathOf(textOf(settings.optional('the base of a loader', base)) ?? `${source}/content`),
      takes: (path) => isTaken(path) && !isLeft(path),
    }
  })
}

async function placeAll(site: AstroSite, files: SourceFiles, plan: Plan): Promise<void> {
  const routes = new Map<string, string>()
  let hasRoutes = site.hasStarlight
  for await (const file of files) {
    const path = below(site.pages, file.path) ?? ''
    const [, folder] = ENTRY_ROUTE.exec(path) ?? []
    hasRoutes ||= path.endsWith('.astro')
    if (folder !== undefined) routes.set(pathOf(folder), file.text())
  }
  const unrouted = new Set<string>()
  plan.list({ address: '/' })
  for await (const file of files) {
    if (copyStatic(plan, file, site.statics)) continue
    const path = below(site.pages, file.path)
    const entry = path === undefined ? entryOf(site, file) : undefined
    if (file.format !== 'markdown' && file.format !== 'mdx') {
      if (path?.endsWith('.html')) plan.copy(file, { address: addressOf(path) })
      else if (path?.endsWith('.astro')) plan.withhold(file, 'it is a program')
    } else if (path !== undefined) {
      const stem = withoutExtension(path).replace(/(^|\/)index$/, '')
      place(file, files, plan, {
        address: addressOf(stem, '/'),
        lists: [listsAround(plan, site.pages, stem)],
      })
    } else if (entry) {
      const { folder, slug } = entry
      const name = baseNameOf(folder)
      // A project with no page at all has yet to say where its collections go.
      const route =
        site.hasStarlight && name === 'docs' ? '' : hasRoutes ? routeOf(name, routes) : name
      const list = addressOf(route ?? '', '/')
      if (route === undefined) {
        plan.withhold(file, 'no page was found that shows its collection')
        if (!unrouted.has(folder))
          plan.note(folder, 'no page was found that shows this collection, so it is withheld')
        unrouted.add(folder)
        continue
      }
      if (list !== '/')
        plan.list({ address: list, title: titleOfFolder(baseNameOf(route)), parent: '/', folder })
      place(file, files, plan, { address: addressOf(route, slug, '/'), lists: [list] })
    }
  }
}

/** The folder of a file's collection, and its id there. */
function entryOf({ content, loaders }: AstroSite, file: SourceFile) {
  const around = loaders.filter(({ base }) => below(base, file.path) !== undefined)
  const loader = around.find(({ base, takes }) => takes(below(base, file.path) as string))
  const [name, ...rest] = below(content, file.path)?.split('/') ?? []
  const usual = name !== undefined && rest.length > 0 ? pathOf(content, name) : undefined
  const folder = around.length > 0 ? loader?.base : usual
  if (folder === undefined) return undefined
  const parts = withoutExtension(below(folder, file.path) as string)
    .split('/')
    .map(anchorOf)
  return { folder, slug: textOf(file.fields.slug) ?? parts.join('/').replace(/(^|\/)index$/, '') }
}

/** The route that has a collection's name, or else one that asks for the collection. */
function routeOf(name: string, routes: Map<string, string>): string | undefined {
  const singular = name.replace(/s$/, '')
  const asksFor = (text: string) =>
    [...text.matchAll(/getCollection\(\s*["'`](\w+)/g)].some(
      ([, asked]) => asked === name || asked === singular,
    )
  const [route] =
    [...routes].find(([folder]) => baseNameOf(folder) === name) ??
    [...routes].find(
      ([folder, text]) => asksFor(text) && !/^(tags?|categor(y|ies))$/.test(baseNameOf(folder)),
    ) ??
    []
  return route
}

function place(file: SourceFile, files: SourceFiles, plan: Plan, placement: Placement): void {
  const { pubdatetime, published, pubdate, date: typed } = file.fields
  // JavaScript reads 01/02/2024 with the month first.
  const text = textOf(pubdatetime ?? published ?? pubdate ?? typed)
  const date = timestampOf(text?.replace(/^(\d\d?)\/(\d\d?)\/(\d{4})/, '$3-$1-$2'))
  const metadata = { date: file.metadata.date ?? (date && whenOf(date)) }
  copyPictures(plan, files, file, plan.page(file, { ...placement, metadata }))
}
