import { createHash, type X509Certificate } from 'node:crypto'
import { appendFile, mkdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Awaitable } from '../app/types.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { errorCode } from '../disk/errors.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { RequestError } from './request-error.ts'

/** Pins by `host:port`. A `Map` is one. */
export interface KnownHosts {
  get(server: string): Awaitable<string | undefined>
  set(server: string, pin: string): unknown
}

export function knownHostsPath(dataDir?: string): string {
  return join(dataDirectory(dataDir), 'known-hosts')
}

/** A line is `host:port SHA256:hex`. Lines are only ever added, and a server's last one counts. */
export function knownHostsFile(path: string): KnownHosts {
  const read = () =>
    readFile(path).then(decodeText, (error) => {
      if (errorCode(error) === 'ENOENT') return ''
      throw error
    })
  return {
    async get(server) {
      const lines = (await read()).split('\n').map((line) => line.trim().split(/\s+/))
      const line = lines.findLast(([name]) => name === server)
      return line && (line[1] ?? 'damaged')
    },
    async set(server, pin) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 })
      const separator = /[^\n]$/.test(await read()) ? '\n' : ''
      await appendFile(path, `${separator}${server} ${pin}\n`, { mode: 0o600 })
    },
  }
}

/** Pins the key, not the certificate, so that a renewal with the same key raises no alarm. */
export async function trustOnFirstUse(
  knownHosts: KnownHosts,
  server: string,
  certificate: X509Certificate,
  trustNewKey: boolean,
): Promise<void> {
  const key = certificate.publicKey.export({ type: 'spki', format: 'der' })
  const pin = `SHA256:${createHash('sha256').update(key).digest('hex')}`
  const known = await knownHosts.get(server)
  if (known === pin) return
  if (known !== undefined && !trustNewKey) {
    throw new RequestError(
      'KEY_CHANGED',
      `The key of ${server} has changed from ${known} to ${pin}. Someone may be posing as it. ` +
        'If the change is real, accept it with trustNewKey (--trust-new-key)',
    )
  }
  await knownHosts.set(server, pin)
}
