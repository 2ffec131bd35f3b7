import type { Generator } from './generator.ts'
import { besideContent, hasAny } from './layout.ts'

const CONFIGS = ['hugo', 'config', 'config/_default/hugo', 'config/_default/config'].flatMap(
  (stem) => ['toml', 'yaml', 'yml'].map((extension) => `${stem}.${extension}`),
)

/** It also takes a Zola site whose config has the older name, `config.toml`. */
export const hugo: Generator = {
  owns: (root) => hasAny(root, ['_index.md', ...besideContent(root, CONFIGS)]),
  configNames: (root) => besideContent(root, CONFIGS),
  hasPageBundles: true,
}
