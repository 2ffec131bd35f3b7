import { extensionOf } from '../../disk/media-types.ts'
import type { Hold, Plan, SourceFile, SourceFiles } from '../generator.ts'
import { frontPagesOf, listsAround } from '../lists.ts'
import { addressOf, below, foldersAround, typedAddress, withoutExtension } from '../paths.ts'
import { isYes, langOf, tableOf, textOf, textsOf } from '../values.ts'
import { type HexoSite, placementOfPost } from './posts.ts'

const TEMPLATES = /^(ejs|swig|njk|pug|jade|styl|less|s[ac]ss|ya?ml)$/
const IN_POSTS = /^_(?:posts|drafts)\/(.+)/

/** The posts, by the paths that their folders of assets would have. */
type Owners = Map<string, Hold & { address: string }>

export async function placeAll(site: HexoSite, files: SourceFiles, plan: Plan): Promise<void> {
  const { config, source, languages } = site
  const feeds = textsOf(tableOf(config.feed).path).map((each) => addressOf(each))
  plan.list({ address: '/', folder: source, feeds })
  const frontOf = await frontPagesOf(files, langOf(textsOf(config.language)[0]), plan)
  const owners: Owners = new Map()
  const isRendered = ({ format }: SourceFile, path: string) =>
    format !== undefined && format !== 'gemtext' && !site.skipsRender(path)

  for await (const file of files) {
    const path = below(source, file.path) ?? ''
    if (!isRendered(file, path)) continue
    const { password, permalink, hidden } = file.fields
    const [, postPath] = IN_POSTS.exec(path) ?? []
    const ofFolder = languages.find((each) => path.startsWith(`${each}/`))
    const lang = file.metadata.lang ?? langOf(ofFolder)
    const front = frontOf(lang)
    if (textOf(password) !== undefined) plan.withhold(file, 'it has a password')
    else if (postPath) {
      const post = placementOfPost(site, file, postPath, plan)
      const lists = [front, ...post.lists]
      const hold = plan.page(file, { ...post, lists, isUnlisted: isYes(hidden) })
      owners.set(withoutExtension(path), { ...hold, address: post.address })
    } else {
      const address = typedAddress(textOf(permalink) ?? encodeURI(`${withoutExtension(path)}.html`))
      const lists = [listsAround(plan, source, path)]
      plan.page(file, { address, lists, metadata: { lang }, isUnlisted: isYes(hidden) })
    }
  }
  for await (const file of files) {
    const path = below(source, file.path) ?? ''
    if (!isRendered(file, path)) placeAsset(site, file, path, owners, plan)
  }
}

function placeAsset(site: HexoSite, file: SourceFile, path: string, owners: Owners, plan: Plan) {
  const folders = isYes(site.config.post_asset_folder) ? foldersAround(path) : []
  const folder = folders.find((each) => owners.has(each)) ?? ''
  const owner = owners.get(folder)
  if (owner) {
    const address = addressOf(owner.address.replace(/\.html?$/, ''), below(folder, path) ?? '')
    plan.copy(file, { ...owner, address })
  } else if (TEMPLATES.test(extensionOf(path)) && !site.skipsRender(path))
    plan.withhold(file, 'it is a template')
  else if (!IN_POSTS.test(path)) plan.copy(file, { address: addressOf(path) })
}
