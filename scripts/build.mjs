// Compiles src/ into dist/.
import { spawnSync } from 'node:child_process'
import { chmodSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'))

rmSync('dist', { recursive: true, force: true })
const tsc = spawnSync(process.execPath, [join(typescript, 'bin/tsc')], { stdio: 'inherit' })
if (tsc.status !== 0) process.exit(1)
chmodSync('dist/cli/main.js', 0o755)
writeFileSync('node_modules/.propus-built', '')
