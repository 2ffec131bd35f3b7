// Where the one-file release begins. It is its own runtime, so a process that it forks begins here too.
import { fileURLToPath } from 'node:url'
import { ownModule } from '../runtime/own-files.ts'

const forked = process.argv[2]
if (forked?.startsWith(fileURLToPath(ownModule('hosting/'))) && process.send) {
  process.argv.splice(1, 1)
  await import(forked)
} else await import('./main.ts')
