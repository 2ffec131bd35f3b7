import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** A temporary folder with these files in it. A name that ends in a slash is a folder. */
export function makeFolder(files = {}) {
  const root = realpathSync(mkdtempSync(join(process.env.XDG_DATA_HOME, 'folder-')))
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(name.endsWith('/') ? join(root, name) : dirname(join(root, name)), {
      recursive: true,
    })
    if (!name.endsWith('/')) writeFileSync(join(root, name), contents)
  }
  return root
}
