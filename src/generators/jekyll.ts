import { basename } from 'node:path'
import { POSTS_FOLDER } from './conventions.ts'
import type { Generator } from './generator.ts'
import { hasAny } from './layout.ts'

const CONFIG = '_config.yml'

export const jekyll: Generator = {
  owns: (root) => hasAny(root, [CONFIG, POSTS_FOLDER]) || basename(root) === POSTS_FOLDER,
  configNames: () => [CONFIG],
}
