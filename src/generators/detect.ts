import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { realPathSoFar } from '../disk/paths.ts'
import type { Generator } from './generator.ts'
import { hugo } from './hugo.ts'
import { jekyll } from './jekyll.ts'
import { obsidian } from './obsidian.ts'
import { zola } from './zola.ts'

/** The first that owns a folder counts. */
const GENERATORS = [obsidian, jekyll, hugo, zola]

/** The tool that a folder was written for, which would list all its pages. */
export function generatorOf(root: string): Generator | undefined {
  return GENERATORS.find((generator) => generator.owns(root))
}

/** The real path of the site's config. A symlink could lead to any file, so none is followed. */
export function configPathOf(root: string): string | undefined {
  return GENERATORS.flatMap((generator) => generator.configNames(root))
    .map((name) => join(root, name))
    .find((path) => existsSync(path) && realPathSoFar(path) === path)
}
