/** Where Bun keeps the files of an executable. */
const EMBEDDED = 'file:///$bunfs/root/'

/** Whether this is the one-file release, which has no files of its own on the disk. */
export const isExecutable = decodeURI(import.meta.url).startsWith(EMBEDDED)

/** A module of the built package, by its path within that. */
export function ownModule(path: string): URL {
  return isExecutable ? new URL(path, EMBEDDED) : new URL(`../../dist/${path}`, import.meta.url)
}
