// The record of what builds have written into a folder.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { causeOf, errorCode } from '../disk/errors.ts'

export const MANIFEST = '/.propus-build'
const HEADER = 'propus build 1'

/** It holds a hash of each name, since a host may serve it, and an unlisted page's name is no one's business. */
export class Manifest {
  readonly #hashes: Set<string>

  private constructor(hashes: Iterable<string>) {
    this.#hashes = new Set(hashes)
  }

  static of(names: Iterable<string>): Manifest {
    return new Manifest([...names].map(hashOf))
  }

  static read(folder: string): Manifest {
    const path = folder + MANIFEST
    try {
      const [header, ...hashes] = readFileSync(path, 'utf8').trim().split(/\s*\n/)
      if (header === HEADER) return new Manifest(hashes)
      throw new Error('it is damaged, or a later Propus wrote it')
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return new Manifest([])
      throw new Error(`Cannot read ${path}: ${causeOf(error)}`)
    }
  }

  has(name: string): boolean {
    return this.#hashes.has(hashOf(name))
  }

  union(other: Manifest): Manifest {
    return new Manifest([...this.#hashes, ...other.#hashes])
  }

  toBytes(): Buffer {
    return Buffer.from([HEADER, ...[...this.#hashes].sort(), ''].join('\n'))
  }
}

function hashOf(name: string): string {
  return createHash('sha256').update(name.normalize()).digest('hex').slice(0, 32)
}
