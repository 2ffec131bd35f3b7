import { existsSync, lchownSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { LRUCache } from 'lru-cache'
import { createFile } from '../disk/durable-write.ts'
import { causeOf } from '../disk/errors.ts'
import { versionOf } from '../disk/version.ts'
import { createCertificate } from './create.ts'
import { hostsOf } from './inspect.ts'
import { loadCertificates } from './load.ts'

export const LOOPBACK_HOSTS = ['localhost', '127.0.0.1', '::1']

export interface PairFiles {
  cert: string
  key: string
}

/** Every pair in the data folder. Each is `certificates/<first host>/{cert,key}.pem`. */
export function keptPairs(dataDir: string): PairFiles[] {
  const folder = join(dataDir, 'certificates')
  const names = existsSync(folder) ? readdirSync(folder).sort() : []
  return names.map((name) => filesIn(join(folder, name))).filter(({ cert }) => existsSync(cert))
}

/** The kept pair that is named after `host`, or else one that lists it. */
export function findKeptPair(dataDir: string, host: string): PairFiles | undefined {
  const own = filesIn(folderFor(dataDir, host))
  if (existsSync(own.cert)) return own
  return keptPairs(dataDir).find(({ cert }) => hostsIn(cert).includes(host))
}

/** Each new host is looked for in every pair, and parsing them all each time would take seconds. */
const hostsByVersion = new LRUCache<string, string[]>({ maxSize: 10_000, sizeCalculation: () => 1 })

function hostsIn(file: string): string[] {
  const version = versionOf(file, statSync(file))
  const hosts = hostsByVersion.get(version) ?? hostsOf(loadCertificates(file)[0])
  hostsByVersion.set(version, hosts)
  return hosts
}

/**
 * Finds the kept pair of each host, and makes one for all that have none. Clients pin keys, so a
 * change to the list of hosts never touches a pair that exists.
 */
export async function ensureKeptPairs(
  dataDir: string,
  hosts: string[],
  days?: number,
): Promise<Map<string, PairFiles>> {
  const found = hosts.map((host) => findKeptPair(dataDir, host))
  const lacking = hosts.filter((_, index) => !found[index])
  const made = lacking.length > 0 ? await keepNewPair(dataDir, lacking, days) : undefined
  return new Map(hosts.map((host, index) => [host, (found[index] ?? made) as PairFiles]))
}

async function keepNewPair(dataDir: string, hosts: string[], days?: number): Promise<PairFiles> {
  const name = hosts[0] as string
  const folder = folderFor(dataDir, name)
  const files = filesIn(folder)
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    let pair = await createCertificate({ name, hosts, days })
    // A key that is already there, from a racing start or an interrupted one, is the one to keep.
    const isNew = await createFile(files.key, pair.key, 0o600)
    if (!isNew)
      pair = await createCertificate({ name, hosts, days, key: readFileSync(files.key, 'utf8') })
    await createFile(files.cert, pair.cert)
    if (isNew) giveToOwnerOf(dataDir, [dirname(folder), folder, files.key, files.cert])
  } catch (error) {
    throw new Error(`Cannot keep a certificate in ${folder}: ${causeOf(error)}`, { cause: error })
  }
  return files
}

/** What root makes in a service's data folder is for that service. */
function giveToOwnerOf(dataDir: string, paths: string[]): void {
  const { uid, gid } = statSync(dataDir)
  if (process.geteuid?.() === 0 && uid !== 0) for (const path of paths) lchownSync(path, uid, gid)
}

function folderFor(dataDir: string, host: string): string {
  return join(dataDir, 'certificates', host.replace(/[*:]/g, '_'))
}

function filesIn(folder: string): PairFiles {
  return { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') }
}
