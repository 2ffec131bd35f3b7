import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { realPathSoFar } from '../disk/paths.ts'

/** Folders of a site's own tool, which hold nothing to read. */
const MACHINERY = /^(_(site|layouts|includes|sass|data|plugins)|node_modules|vendor)$/

const CONFIGS = [
  ...['hugo', 'config', 'config/_default/hugo', 'config/_default/config'].flatMap((stem) =>
    ['toml', 'yaml', 'yml'].map((extension) => `${stem}.${extension}`),
  ),
  'zola.toml',
]

export type Tool = 'obsidian' | 'jekyll' | 'hugo or zola'

/** The tool that a folder was written for, which would list all its pages. */
export function toolOf(root: string): Tool | undefined {
  const has = (...names: string[]) => names.some((name) => existsSync(join(root, name)))
  if (has('.obsidian', '../.obsidian')) return 'obsidian'
  if (has('_config.yml', '_posts') || basename(root) === '_posts') return 'jekyll'
  const isContent = has(...configsAbove(root))
  return isContent || has('_index.md') ? 'hugo or zola' : undefined
}

/** As a symlink it could be any file, so one is not followed. */
export function configPathOf(root: string): string | undefined {
  return ['_config.yml', ...configsAbove(root)]
    .map((name) => join(root, name))
    .find((path) => existsSync(path) && realPathSoFar(path) === path)
}

function configsAbove(root: string): string[] {
  // A site in several languages has a folder for each within its content.
  const up = basename(root) === 'content' ? '..' : basename(dirname(root)) === 'content' && '../..'
  return up ? CONFIGS.map((name) => `${up}/${name}`) : []
}

export function isMachinery(name: string): boolean {
  return MACHINERY.test(name)
}
