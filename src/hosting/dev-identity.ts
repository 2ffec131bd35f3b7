// The identity that `propus dev --name` lends to the browser preview, and whom it is lent to.
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { createIdentity } from '../client/create-identity.ts'
import { createFile } from '../disk/durable-write.ts'
import { causeOf } from '../disk/errors.ts'
import type { WebRequest } from '../web/messages.ts'

const LOOPBACK_ADDRESS = /^(127\.|::1$)/
const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via']

/**
 * The certificate of this name, in PEM. It is kept, so that a login outlasts a restart. Its key is not, so nobody
 * can ever present it to a real server.
 */
export async function devCertificate(name: string, dataDir: string): Promise<string> {
  const hash = createHash('sha256').update(name).digest('hex').slice(0, 32)
  const path = join(dataDir, 'dev-identities', `${hash}.pem`)
  try {
    if (!existsSync(path)) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 })
      await createFile(path, (await createIdentity(name)).cert)
    }
    return await readFile(path, 'utf8')
  } catch (error) {
    throw new Error(`Cannot keep the identity of --name in ${path}: ${causeOf(error)}`)
  }
}

/** Whether the developer asked for this, by typing its address or from one of the preview's own pages. */
export function isDevelopersOwn({ url, address, header }: WebRequest): boolean {
  if (!LOOPBACK_ADDRESS.test(address) || PROXY_HEADERS.some(header)) return false
  // A browser counts what any page has it fetch in advance as if it had been typed.
  if (header('sec-purpose') ?? header('purpose')) return false
  const site = header('sec-fetch-site')
  if (site !== undefined) return site === 'same-origin' || site === 'none'
  // A browser that does not say where a request comes from cannot be trusted. A program such as curl has no pages.
  if (header('user-agent')?.startsWith('Mozilla/')) return false
  const from = header('origin') ?? header('referer')
  return from === undefined || `${from}/`.startsWith(`${url.origin}/`)
}
