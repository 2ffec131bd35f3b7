// Paths from a site's root, which have no slash at either end. The root's own is empty.
import { posix } from 'node:path'
import { decodeComponent } from '../protocol/url-encoding.ts'

/** Joins and tidies the parts of a path. */
export function pathOf(...parts: string[]): string {
  return posix.join('.', ...parts).replace(/^\.$|^\.\/|\/$/g, '')
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')))
}

export function baseNameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

export function withoutExtension(path: string): string {
  return path.slice(0, path.length - posix.extname(path).length)
}

/** What follows `folder` in a path that is that folder or lies in it. */
export function below(folder: string, path: string): string | undefined {
  if (folder === '') return path
  return `${path}/`.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined
}

/** The folders around a path, from the nearest out to the root. */
export function foldersAround(path: string): string[] {
  return path === '' ? [] : [folderOf(path), ...foldersAround(folderOf(path))]
}

/** Whether a path lies in one of these folders, or on the way to one. */
export function touchesAny(folders: readonly string[], path: string): boolean {
  return folders.some((each) => below(each, path) !== undefined || below(path, each) !== undefined)
}

/** The address of these parts. It ends in a slash if the last does, or is an `index.html`. */
export function addressOf(...parts: string[]): string {
  return posix
    .join('/', ...parts)
    .normalize()
    .replace(/\/index\.html?$/, '/')
}

/** The address that an author has typed, which may be a whole URL and may have escapes. A relative one starts at `from`. */
export function typedAddress(typed: string, from = '/'): string {
  const path = typed.replace(/^(https?:)?\/\/[^/]+\.[^/]+(\/|$)|[?#].*/gi, (part) =>
    /^[?#]/.test(part) ? '' : '/',
  )
  return addressOf(path.startsWith('/') ? '' : from, decodeComponent(path) ?? path)
}
