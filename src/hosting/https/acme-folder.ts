import { createHash, generateKeyPairSync } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { KeyPair } from '../../certificates/create.ts'
import { type LoadedPair, loadPair } from '../../certificates/load.ts'
import { createFile, syncFolder, withTemporaryFile } from '../../disk/durable-write.ts'
import { withLock } from '../../disk/lock.ts'
import { statsAt } from '../../disk/paths.ts'

const TOKEN = /^[\w-]{1,200}$/

/** The last order for a host, if it failed. */
export interface Failure {
  /** How many have failed in a row. */
  count: number
  at: number
  cause: string
}

/** What is kept of one authority, in the data folder. All of a server's processes share it. */
export class AcmeFolder {
  readonly #path: string

  constructor(dataDir: string, directoryUrl: string) {
    // A test authority's certificates must not pass for those of the real one on the same host.
    const hash = createHash('sha256').update(directoryUrl).digest('hex').slice(0, 8)
    const name = new URL(directoryUrl).hostname.replace(/[^\w.-]/g, '_')
    this.#path = join(dataDir, 'acme', `${name}-${hash}`)
  }

  /** Runs `work` while no other process does. */
  async withLock(work: () => Promise<void>): Promise<void> {
    await mkdir(this.#path, { recursive: true, mode: 0o700 })
    return withLock(join(this.#path, 'lock'), work)
  }

  async accountKey(): Promise<string> {
    const file = join(this.#path, 'account.key')
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
    await createFile(file, privateKey.export({ type: 'pkcs8', format: 'pem' }), 0o600)
    return readFile(file, 'utf8')
  }

  /** It changes whenever the host's pair does. */
  versionOf(host: string): string {
    try {
      const stats = statsAt(this.#fileOf(host, 'pem'))
      return `${stats?.ino} ${stats?.mtimeMs}`
    } catch {
      return 'unreadable'
    }
  }

  /** Gives nothing if there is none that can be used, and a new one is then ordered. */
  pairOf(host: string): LoadedPair | undefined {
    try {
      const both = readFileSync(this.#fileOf(host, 'pem'))
      return loadPair({ cert: both, key: both })
    } catch {
      return undefined
    }
  }

  /** The key and its chain are one file, so that no reader ever finds one without the other. */
  async keepPair(host: string, { cert, key }: KeyPair): Promise<void> {
    const contents = `${key.trim()}\n${cert}`
    await withTemporaryFile({ folder: this.#path, contents, mode: 0o600 }, (temporary) =>
      rename(temporary, this.#fileOf(host, 'pem')),
    )
    await syncFolder(this.#path)
    await rm(this.#fileOf(host, 'failure'), { force: true })
  }

  failureOf(host: string): Failure | undefined {
    try {
      const { count, at, cause } = JSON.parse(readFileSync(this.#fileOf(host, 'failure'), 'utf8'))
      return count > 0 && at > 0 ? { count, at, cause } : undefined
    } catch {
      return undefined
    }
  }

  keepFailure(host: string, failure: Failure): Promise<void> {
    return writeFile(this.#fileOf(host, 'failure'), JSON.stringify(failure))
  }

  /** The authority may come to any of the workers, so a challenge's answer lies on the disk. */
  async offer(token: string, answer: string): Promise<void> {
    await writeFile(this.#challengeFileOf(token), answer)
  }

  async withdraw(token: string): Promise<void> {
    await rm(this.#challengeFileOf(token), { force: true })
  }

  async answerTo(token: string): Promise<string | undefined> {
    try {
      return await readFile(this.#challengeFileOf(token), 'utf8')
    } catch {
      return undefined
    }
  }

  #challengeFileOf(token: string): string {
    if (!TOKEN.test(token)) throw new Error("the authority's challenge has a malformed token")
    return join(this.#path, `${token}.challenge`)
  }

  #fileOf(host: string, extension: string): string {
    return join(this.#path, `${host}.${extension}`)
  }
}
