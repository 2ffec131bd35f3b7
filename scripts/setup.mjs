// Installs and builds whatever is missing or stale, so that every npm script works in a fresh clone.
import { execSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

if (changedAt('node_modules/.package-lock.json') + 1000 < changedAt('package-lock.json')) {
  execSync('npm ci --include=dev --ignore-scripts', { stdio: ['ignore', 2, 2] })
}

const builtAt = existsSync('dist/cli/main.js') ? changedAt('node_modules/.propus-built') : 0
const isNewer = (file) => !file.endsWith('.test.ts') && changedAt(join('src', file)) > builtAt

if (process.argv.includes('--force') || readdirSync('src', { recursive: true }).some(isNewer)) {
  await import('./build.mjs')
}
