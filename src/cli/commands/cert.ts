import { existsSync } from 'node:fs'
import { mkdir, readFile, realpath } from 'node:fs/promises'
import { join } from 'node:path'
import { createCertificate } from '../../certificates/create.ts'
import { fingerprintOf } from '../../certificates/fingerprint.ts'
import { commonNameOf, dayOf, expiryOf, hostsOf } from '../../certificates/inspect.ts'
import {
  ensureKeptPairs,
  findKeptPair,
  keptPairs,
  type PairFiles,
} from '../../certificates/kept.ts'
import { loadCertificates, loadPair } from '../../certificates/load.ts'
import { dataDirectory } from '../../disk/data-dir.ts'
import { createFile, replaceFile } from '../../disk/durable-write.ts'
import { table } from '../../hosting/report.ts'
import { hostPattern } from '../../protocol/host.ts'

interface Flags extends Partial<PairFiles> {
  dataDir?: string
  days?: number
}

export function showCertificates(target: string | undefined, flags: Flags): void {
  const dataDir = dataDirectory(flags.dataDir)
  if (target !== undefined) {
    const isFile = existsSync(target) || /[/\\]|\.(pem|crt|cer|der)$/.test(target)
    show([isFile ? target : keptPairOf(target, dataDir).cert])
    return
  }
  const files = keptPairs(dataDir).map((pair) => pair.cert)
  if (files.length > 0) show(files)
  else console.log(`No certificate is kept in ${dataDir}. See "propus cert --help".`)
}

export async function makeServerCertificate(hosts: string[], flags: Flags): Promise<void> {
  const dataDir = dataDirectory(flags.dataDir)
  const pairs = await ensureKeptPairs(dataDir, hosts.map(hostPattern), flags.days)
  show([...new Set([...pairs.values()].map((pair) => pair.cert))])
}

export async function makeIdentity(name: string, flags: Flags & { out: string }): Promise<void> {
  const stem = join(flags.out, name.replace(/[^\p{L}\p{N}_-]+/gu, '-').slice(0, 64))
  const [certFile, keyFile] = [`${stem}.crt`, `${stem}.key`]
  const taken = [certFile, keyFile].find(existsSync)
  if (taken) throw new Error(`${taken} exists already. Choose another name or --out folder`)
  const { cert, key } = await createCertificate({ name, days: flags.days })
  await mkdir(flags.out, { recursive: true })
  await createFile(keyFile, key, 0o600)
  await createFile(certFile, cert)
  show([certFile], [['Key', keyFile]])
}

export async function renewCertificate(host: string | undefined, flags: Flags): Promise<void> {
  const { cert, key, days } = flags
  const own = cert !== undefined && key !== undefined ? { cert, key } : undefined
  const files = host === undefined ? own : keptPairOf(host, dataDirectory(flags.dataDir))
  if (!files) throw new Error('Name the host of a kept certificate, or give --cert and --key')

  const old = loadPair(files)
  if (old.x509.issuer !== old.x509.subject) {
    throw new Error(`${files.cert} is not self-signed, so only its issuer can renew it`)
  }
  const hosts = hostsOf(old.x509)
  const name = commonNameOf(old.x509) ?? hosts[0] ?? 'propus'
  const renewed = await createCertificate({ name, hosts, days, key: old.key })
  const target = await realpath(files.cert)
  const holdsKey = target === (await realpath(files.key))
  const previous = `${target}.old`
  await replaceFile(previous, old.cert, target)
  const isDer = (await readFile(target))[0] === 0x30
  const pem = renewed.cert + (holdsKey ? renewed.key : '')
  await replaceFile(target, isDer ? loadCertificates(pem)[0].raw : pem)
  show([files.cert], [['Previous', previous]])
}

function keptPairOf(host: string, dataDir: string): PairFiles {
  const pair = findKeptPair(dataDir, hostPattern(host))
  if (pair) return pair
  throw new Error(`No certificate for ${host} is kept in ${dataDir}. See "propus cert --help"`)
}

function show(files: string[], moreRows: string[][] = []): void {
  const blocks = files.map((file) => {
    const [certificate] = loadCertificates(file)
    const expiry = expiryOf(certificate)
    return table([
      ['Certificate', file],
      ...moreRows,
      ['Name', commonNameOf(certificate) ?? '(none)'],
      ...(certificate.subjectAltName ? [['Hosts', hostsOf(certificate).join(', ')]] : []),
      ['Fingerprint', `SHA256:${fingerprintOf(certificate)}`],
      [expiry.getTime() < Date.now() ? 'Expired' : 'Expires', dayOf(expiry)],
    ])
  })
  console.log(blocks.join('\n\n'))
}
