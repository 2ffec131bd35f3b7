import type { Generator } from './generator.ts'
import { hasAny } from './layout.ts'

export const obsidian: Generator = {
  owns: (root) => hasAny(root, ['.obsidian', '../.obsidian']),
  configNames: () => [],
  linksFilesByName: true,
}
