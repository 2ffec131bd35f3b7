import { randomBytes } from 'node:crypto'
import { mkdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { requireFingerprint } from '../certificates/fingerprint.ts'
import { createFile } from '../disk/durable-write.ts'
import { decodeText } from '../disk/text-encoding.ts'

interface AccessSettings {
  token?: string | undefined
  fingerprints?: string[] | undefined
  public?: boolean | undefined
}

export function accessFromEnvironment(): AccessSettings {
  const { TITAN_REQUIRE_TOKEN: token, TITAN_REQUIRE_CERT_FINGERPRINT: fingerprints } = process.env
  return {
    token: token || undefined,
    fingerprints: fingerprints ? fingerprints.split(',') : undefined,
  }
}

/** Who may upload. Unless told, it is whoever has the token that is kept in the data folder. */
export async function uploadAccess(
  { token, fingerprints, public: isPublic }: AccessSettings,
  dataDir: string,
) {
  const kept =
    token !== undefined || fingerprints || isPublic ? undefined : await keptToken(dataDir)
  const needs = [
    ...(fingerprints ? ['a listed certificate'] : []),
    ...(token === undefined ? [] : ['the token that you set']),
    ...(kept === undefined ? [] : [`the token ${kept}`]),
  ]
  return {
    access: {
      ...((token ?? kept) !== undefined && { token: token ?? kept }),
      ...(fingerprints && { fingerprints: fingerprints.map(requireFingerprint) }),
    },
    summary: needs.length > 0 ? `with ${needs.join(' and ')}` : 'open to anyone',
  }
}

async function keptToken(dataDir: string): Promise<string> {
  const file = join(dataDir, 'titan-token')
  await mkdir(dataDir, { recursive: true, mode: 0o700 })
  await createFile(file, `${randomBytes(16).toString('hex')}\n`, 0o600)
  const token = decodeText(await readFile(file)).trim()
  if (token === '')
    throw new Error(`${file} is empty. Write a token in it, or delete it to get a new one`)
  return token
}
