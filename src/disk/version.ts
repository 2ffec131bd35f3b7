import type { Stats } from 'node:fs'

/** Some disks keep times too coarsely to show a change that came this soon after another. */
const SETTLED_MS = 2000

export function isSettled({ ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs > SETTLED_MS
}

/** A key for what was read from a file. One that has only just changed is read once more, later. */
export function versionOf(path: string, stats: Stats): string {
  return `${stats.ino} ${stats.size} ${stats.ctimeMs} ${isSettled(stats)} ${path}`
}
