import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'

/** Folders of a site's own tool, which hold nothing to read. */
const MACHINERY = /^(_(site|layouts|includes|sass|data|plugins)|node_modules|vendor)$/

export type Tool = 'obsidian' | 'jekyll' | 'hugo or zola'

/** The tool that a folder was written for, which would list all its pages. */
export function toolOf(root: string): Tool | undefined {
  const has = (...names: string[]) => names.some((name) => existsSync(join(root, name)))
  if (has('.obsidian', '../.obsidian')) return 'obsidian'
  if (has('_config.yml', '_posts') || basename(root) === '_posts') return 'jekyll'
  const configs = [
    'hugo.toml',
    'hugo.yaml',
    'config.toml',
    'config.yaml',
    'config.yml',
    'zola.toml',
    'config/_default',
  ]
  // A site in several languages has a folder for each within its content.
  const up = basename(root) === 'content' ? '..' : basename(dirname(root)) === 'content' && '../..'
  const isContent = up && has(...configs.map((name) => `${up}/${name}`))
  return isContent || has('_index.md') ? 'hugo or zola' : undefined
}

export function isMachinery(name: string): boolean {
  return MACHINERY.test(name)
}
