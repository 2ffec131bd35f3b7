import { constants, existsSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { Reply } from '../app/replies/reply.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { checkMeta, knownStatus } from '../protocol/header.ts'
import { messageOf } from '../protocol/printable.ts'
import { type Folder, isServableName } from './folder.ts'

const MAX_FILE_BYTES = 256 * 1024
/** Each further star multiplies the time that a long name can take to match. */
const MAX_STARS = 3

/** Agate's `.meta` files, each read once for a request. */
export class MetaFiles {
  readonly #folder: Folder
  readonly #log: (message: string) => void
  readonly #texts = new Map<string, Promise<string | undefined>>()

  constructor(folder: Folder, log: (message: string) => void) {
    this.#folder = folder
    this.#log = log
  }

  /**
   * What they say of a file: a whole reply, a media type, or parameters for its usual one. The
   * file's own folder is asked first, and then the root, as with Agate's `--central-conf`.
   */
  async presetFor(names: string[] = []): Promise<Reply | string | undefined> {
    if (names.length === 0 || !names.every(isServableName)) return undefined
    for (const depth of new Set([names.length - 1, 0])) {
      const parents = names.slice(0, depth)
      const file = [...parents, '.meta'].join('/')
      if (!this.#texts.has(file)) this.#texts.set(file, this.#read(parents))
      const text = await this.#texts.get(file)
      const value = text ? await lastMatch(text, names.slice(depth).join('/')) : undefined
      try {
        if (value !== undefined) return interpret(value)
      } catch (error) {
        this.#log(`${file}: ${messageOf(error)}, so that line is ignored`)
      }
    }
    return undefined
  }

  async #read(parents: string[]): Promise<string | undefined> {
    const parent =
      parents.length === 0 ? this.#folder.root : (await this.#folder.find(parents))?.realPath
    const file = parent && join(parent, '.meta')
    return file && existsSync(file) ? readSmall(file).catch(ignoreAbsent) : undefined
  }
}

/** It may be a user's, so it must not be a way to read another file, or to hold a thread. */
async function readSmall(path: string): Promise<string | undefined> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK)
  try {
    const stats = await file.stat()
    return stats.isFile() && stats.size <= MAX_FILE_BYTES
      ? decodeText(await file.readFile())
      : undefined
  } finally {
    await file.close()
  }
}

async function lastMatch(text: string, path: string): Promise<string | undefined> {
  const { default: picomatch } = await import('picomatch')
  for (const line of text
    .normalize()
    .split(/\r\n?|\n/)
    .reverse()) {
    const [, key = '', value = ''] =
      /^([^:=]*)[:=]?(.*)$/s.exec(line.replace(/(^|\s)#.*/s, '')) ?? []
    const name = key.trim()
    const isGlob = /[*?[]/.test(name) && name.split(/\*+/).length <= MAX_STARS + 1
    const options = { noextglob: true, nobrace: true, nonegate: true }
    const glob = name.replace(/[()+|]/g, '\\$&')
    if (name === path || (isGlob && picomatch.isMatch(path, glob, options))) return value.trim()
  }
  return undefined
}

function interpret(value: string): Reply | string {
  const [, status, meta] = /^([1-6]\d)(?:\s+(.*))?$/.exec(value) ?? []
  if (status) return new Reply(knownStatus(Number(status)), meta)
  const isParameters = value === '' || value.startsWith(';')
  checkMeta(20, isParameters ? `text/plain${value}` : value)
  return value
}
