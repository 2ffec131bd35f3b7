// Installs and builds whatever is missing or stale, so that every npm script works in a fresh clone.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { changedAt, installIfStale } from './install.mjs'

installIfStale('.', '--ignore-scripts')

const builtAt = existsSync('dist/cli/main.js') ? changedAt('node_modules/.propus-built') : 0
const isNewer = (file) => !file.endsWith('.test.ts') && changedAt(join('src', file)) > builtAt

if (process.argv.includes('--force') || readdirSync('src', { recursive: true }).some(isNewer)) {
  await import('./build.mjs')
}
