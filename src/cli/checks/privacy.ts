// The files that anyone can fetch, though they look as if nobody should.
import { basename } from 'node:path'
import type { Ignore } from 'ignore'
import type { Item } from '../../access/inventory.ts'
import type { Pages } from '../../access/pages.ts'
import { isToolConfig } from '../../generators/conventions.ts'
import { Observations } from '../../generators/observations.ts'
import { below, foldersAround, pathOf } from '../../generators/paths.ts'
import { Project } from '../../generators/project.ts'
import type { Problem } from './page.ts'

const PRIVATE_KINDS: [pattern: RegExp, kind: string][] = [
  [/^((docker-)?compose[\w.-]*\.ya?ml|Dockerfile|Containerfile)$/, 'a compose or container file'],
  [
    /^(netlify\.toml|vercel\.json|wrangler\.\w+|fly\.toml|Caddyfile|nginx\.conf)$/,
    "a host's config",
  ],
  [
    /^(\w+\.env|(secrets?|credentials?|passwords?)\.(json|ya?ml|toml|ini|txt))$/i,
    'a file of secrets',
  ],
  [/\.(sqlite3?|db|kdbx|tfstate)$/i, 'a database'],
]

export async function privacyProblems(items: Item[], pages: Pages) {
  const isIgnored = await gitignoreOf(pages)
  const problems: (Problem & { path: string })[] = []
  const reported: string[] = []
  for (const { path, page, absence } of items) {
    if (page.isFolder || absence.withheld || absence.draft) continue
    if (reported.some((folder) => path.startsWith(folder))) continue
    const name = basename(path)
    const kind = isToolConfig(name)
      ? "a tool's config"
      : PRIVATE_KINDS.find(([pattern]) => pattern.test(name))?.[1]
    // A folder such as node_modules is named once, and not for each of its files.
    const folder = foldersAround(path.slice(1)).findLast(
      (each) => each !== '' && isIgnored(`${each}/`),
    )
    if (folder !== undefined) reported.push(`/${folder}/`)
    const why =
      folder !== undefined || isIgnored(path.slice(1))
        ? '.gitignore names it'
        : kind && `it looks like ${kind}`
    if (!why) continue
    const message = `it is public, though ${why}. Keep it back with --exclude, or move it`
    problems.push({ path: folder === undefined ? path : `/${folder}/`, line: 1, message })
  }
  return problems
}

/** Makes the test of a path from the served folder, by the `.gitignore` files in its site and above it there. */
async function gitignoreOf({ request, tool }: Pages): Promise<(path: string) => boolean> {
  const { default: ignore } = await import('ignore')
  const { root, served } = tool.found?.project ?? { root: request.mount.root, served: '' }
  const byFolder = new Map<string, Ignore>()
  const rulesIn = (folder: string) => {
    const project = new Project(root, '', new Observations())
    const rules = byFolder.get(folder) ?? ignore({ ignorecase: false }).add(textOf(project, folder))
    byFolder.set(folder, rules)
    return rules
  }
  return (path) => {
    const whole = pathOf(served, path) + (path.endsWith('/') ? '/' : '')
    const verdicts = foldersAround(pathOf(whole)).map((folder) =>
      rulesIn(folder).test(below(folder, whole) ?? whole),
    )
    return verdicts.find(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false
  }
}

function textOf(project: Project, folder: string): string {
  try {
    return project.text(pathOf(folder, '.gitignore')) ?? ''
  } catch {
    // It only adds warnings, so one that cannot be read is passed over.
    return ''
  }
}
