import { expandBraces, globMatcher } from '../protocol/glob.ts'
import type { Generator, Profile } from './generator.ts'
import { listsAround, termLists } from './lists.ts'
import { readScript } from './literals/javascript.ts'
import { Settings } from './literals/settings.ts'
import { aliasesOfNote, quartzSlugOf, VAULT_DIALECT } from './obsidian.ts'
import { addressOf, baseNameOf, below, touchesAny, withoutExtension } from './paths.ts'
import type { Project } from './project.ts'
import { isNo, isYes, itemsOf, langOf, type Table, tableOf, textOf, textsOf } from './values.ts'

const CONFIGS = ['quartz.config.yaml', 'quartz.config.ts']
const STATIC = 'quartz/static'
const TAGS = { address: '/tags/', title: 'Tags', parent: '/' }

export const quartz: Generator = {
  name: 'quartz',
  title: 'Quartz',
  innerFolders: /^content(\/|$)/,
  linksFilesByName: true,
  owns: (project) => project.first(...CONFIGS) !== undefined,

  async read(project): Promise<Profile> {
    const { config, needsPublish, keepsLineBreaks } = await readConfig(project)
    const content = quartz.owns(project) ? 'content' : ''
    const globs = textsOf(config.ignorePatterns ?? ['private', 'templates'])
      .flatMap(expandBraces)
      .map((glob) => glob.replace(/^\.?\/|\/$/g, ''))
    // A pattern such as !(a) is beyond a plain glob, and would keep nothing back.
    const unread = globs.find((glob) => /^!|[!@+?*]\(/.test(glob))
    if (unread) throw new SyntaxError(`the pattern ${unread} in ignorePatterns is not supported`)
    const ignored = globs.map(globMatcher)
    const url = textOf(config.baseUrl)
    return {
      title: textOf(config.pageTitle),
      url: url && `https://${url}`,
      lang: langOf(config.locale),
      content: [content],
      statics: [STATIC],
      dialect: { ...VAULT_DIALECT, syntax: { ...VAULT_DIALECT.syntax, keepsLineBreaks } },
      excludes(path) {
        if (!touchesAny([content, STATIC], path)) return 'it is neither content nor static'
        const names = below(content, path)?.split('/')
        return names && ignored.some((test) => test(names)) ? 'ignorePatterns names it' : undefined
      },
      async place(files, plan) {
        plan.list({ address: '/', folder: content })
        for await (const file of files) {
          const path = below(content, file.path) ?? below('quartz', file.path) ?? ''
          if (file.format !== 'markdown') {
            plan.copy(file, { address: addressOf(quartzSlugOf(path)) })
            continue
          }
          const address = addressOf(
            quartzSlugOf(withoutExtension(path)).replace(/(^|\/)_?index$/, '/'),
          )
          const addressOfTag = (tag: string) => addressOf('tags', quartzSlugOf(tag))
          const tags = termLists(plan, TAGS, file.metadata.tags, addressOfTag)
          plan.page(file, {
            address,
            metadata: {
              title:
                file.metadata.title ??
                (address.endsWith('/') ? undefined : withoutExtension(baseNameOf(path))),
            },
            aliases: aliasesOfNote(path, file.fields),
            draft:
              needsPublish && !isYes(file.fields.publish) ? 'it lacks publish: true' : undefined,
            lists: [listsAround(plan, content, path, quartzSlugOf), ...tags],
          })
        }
      },
    }
  },
}

/** The config is a program until version 5, and YAML since. */
async function readConfig(project: Project) {
  const path = project.first(...CONFIGS)
  if (path?.endsWith('.yaml')) {
    const { configuration, plugins } = await project.data(path)
    const enabled = itemsOf(plugins)
      .map(tableOf)
      .filter((plugin) => !isNo(plugin.enabled))
    const has = (name: string) => enabled.some(({ source }) => `${source}`.includes(name))
    const config = tableOf(configuration)
    return {
      config,
      needsPublish: has('explicit-publish'),
      keepsLineBreaks: has('hard-line-breaks'),
    }
  }
  const script = await project.parsed(path, readScript)
  const settings = new Settings(project, path)
  const config: Table = {
    ignorePatterns: settings.required('ignorePatterns', script.properties('ignorePatterns')[0]),
  }
  for (const key of ['pageTitle', 'baseUrl', 'locale'])
    config[key] = settings.optional(key, script.properties(key)[0])
  const has = (plugin: string) => script.calls(plugin).length > 0
  return { config, needsPublish: has('ExplicitPublish'), keepsLineBreaks: has('HardLineBreaks') }
}
