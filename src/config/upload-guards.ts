import { randomBytes } from 'node:crypto'
import { mkdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createFile } from '../disk/durable-write.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { Handler } from '../index.ts'
import { requireIdentity, requireToken, titanOnly } from '../middleware/index.ts'

export interface UploadAccess {
  token?: string | undefined
  fingerprints?: string[] | undefined
  public?: boolean | undefined
}

export function accessFromEnvironment(): UploadAccess {
  const { TITAN_REQUIRE_TOKEN: token, TITAN_REQUIRE_CERT_FINGERPRINT: fingerprints } = process.env
  return {
    token: token || undefined,
    fingerprints: fingerprints ? fingerprints.split(',') : undefined,
  }
}

/** Who may upload. Unless told, it is whoever has the token that is kept in the data folder. */
export async function uploadGuard(
  { token, fingerprints, public: isPublic }: UploadAccess,
  dataDir: string,
): Promise<{ guard: Handler; summary: string }> {
  const guards: Handler[] = []
  const needs: string[] = []
  if (fingerprints) {
    guards.push(requireIdentity({ fingerprints }))
    needs.push('a listed certificate')
  }
  if (token !== undefined) {
    guards.push(requireToken(token))
    needs.push('the token that you set')
  }
  if (guards.length === 0 && !isPublic) {
    const kept = await keptToken(dataDir)
    guards.push(requireToken(kept))
    needs.push(`the token ${kept}`)
  }
  const summary = needs.length > 0 ? `with ${needs.join(' and ')}` : 'open to anyone'
  return {
    guard: guards.length > 0 ? titanOnly(...guards) : function anyoneMayUpload() {},
    summary,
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
