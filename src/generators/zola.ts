import type { Generator } from './generator.ts'
import { besideContent, hasAny } from './layout.ts'

export const zola: Generator = {
  owns: (root) => hasAny(root, zola.configNames(root)),
  configNames: (root) => besideContent(root, ['zola.toml']),
  hasPageBundles: true,
}
