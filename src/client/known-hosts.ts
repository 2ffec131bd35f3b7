import { createHash, type X509Certificate } from 'node:crypto'
import { appendFile, mkdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Awaitable } from '../app/types.ts'
import { expiryOf } from '../certificates/inspect.ts'
import { currentDataDirectory, dataDirectory } from '../disk/data-dir.ts'
import { errorCode } from '../disk/errors.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { RequestError } from './request-error.ts'

const DAY_MS = 24 * 60 * 60 * 1000

/** Pins by `host:port`. A `Map` is one. */
export interface KnownHosts {
  get(server: string): Awaitable<string | undefined>
  set(server: string, pin: string): unknown
}

interface Pin {
  key: string
  /** When the last certificate that was seen with this key ends. */
  expires: number | undefined
}

interface Pins {
  get(server: string): Promise<Pin | undefined>
  set(server: string, pin: Pin): Promise<unknown>
}

export interface Trust {
  trustNewKey?: boolean | undefined
  /** Accepts a new key once the pinned one's certificate has expired, and is told of that. */
  onExpiredKey?: ((message: string) => void) | undefined
}

export function knownHostsPath(dataDir?: string): string {
  return join(dataDirectory(dataDir), 'known-hosts')
}

/** Pins the key, not the certificate, so that a renewal with the same key raises no alarm. */
export async function trustOnFirstUse(
  given: string | KnownHosts | undefined,
  server: string,
  certificate: X509Certificate,
  { trustNewKey, onExpiredKey }: Trust,
): Promise<void> {
  const knownHosts = given ?? knownHostsPath(currentDataDirectory())
  const pins = typeof knownHosts === 'string' ? pinsInFile(knownHosts) : pinsIn(knownHosts)
  const publicKey = certificate.publicKey.export({ type: 'spki', format: 'der' })
  const key = `SHA256:${createHash('sha256').update(publicKey).digest('hex')}`
  const expires = (onExpiredKey && expiryOf(certificate).getTime()) || undefined
  const own = await pins.get(server)
  const known = own ?? (given === undefined ? await pinInDefaultFolder(server) : undefined)
  // Some servers make a certificate for each start, and a line for each would be too many.
  const isLater = expires !== undefined && expires > (known?.expires ?? 0) + DAY_MS
  if (own?.key === key && !isLater) return

  if (known && known.key !== key && !trustNewKey) {
    const change = `The key of ${server} has changed from ${known.key} to ${key}`
    const isRenewal = (known.expires ?? Infinity) < Date.now() && (expires ?? 0) > Date.now()
    if (!onExpiredKey || !isRenewal) {
      const remedy = onExpiredKey
        ? `delete its lines from ${typeof knownHosts === 'string' ? knownHosts : 'the known hosts'}`
        : 'accept it with trustNewKey (--trust-new-key)'
      throw new RequestError(
        'KEY_CHANGED',
        `${change}. Someone may be posing as it. If the change is real, ${remedy}`,
      )
    }
    onExpiredKey(`${change}. That is accepted, since the old certificate has expired`)
  }
  const saving = pins.set(server, { key, expires })
  // A file that is kept read-only must go on working for the keys that it has.
  await (known?.key === key ? saving.catch(() => {}) : saving)
}

/** An app's earlier pins may be there, whatever its own data folder is. A service may have no such folder. */
function pinInDefaultFolder(server: string): Promise<Pin | undefined> {
  return pinsInFile(knownHostsPath())
    .get(server)
    .catch(() => undefined)
}

/** A line is `host:port SHA256:hex expiry`. Lines are only ever added, and a server's last one counts. */
function pinsInFile(path: string): Pins {
  const read = () =>
    readFile(path).then(decodeText, (error) => {
      if (errorCode(error) === 'ENOENT') return ''
      throw error
    })
  return {
    async get(server) {
      const lines = (await read()).split('\n').map((line) => line.trim().split(/\s+/))
      const [name, key = 'damaged', expiry = ''] =
        lines.findLast(([first]) => first === server) ?? []
      const expires = /^\d{4}-.*Z$/.test(expiry) ? Date.parse(expiry) : undefined
      return name === undefined ? undefined : { key, expires }
    },
    async set(server, { key, expires }) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 })
      const separator = /[^\n]$/.test(await read()) ? '\n' : ''
      const expiry = expires === undefined ? '' : ` ${new Date(expires).toISOString()}`
      await appendFile(path, `${separator}${server} ${key}${expiry}\n`, { mode: 0o600 })
    },
  }
}

/** A program's own table holds keys alone, so their expiry is kept beside it. */
const lastSeen = new WeakMap<KnownHosts, Map<string, Pin>>()

function pinsIn(table: KnownHosts): Pins {
  const seen = lastSeen.get(table) ?? new Map<string, Pin>()
  lastSeen.set(table, seen)
  return {
    async get(server) {
      const key = await table.get(server)
      const pin = seen.get(server)
      return key === undefined
        ? undefined
        : { key, expires: pin?.key === key ? pin.expires : undefined }
    },
    async set(server, pin) {
      seen.set(server, pin)
      if ((await table.get(server)) !== pin.key) await table.set(server, pin.key)
    },
  }
}
