import { cpSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { get } from '../support/raw-client.ts'

export const released = (name) => fileURLToPath(new URL(name, import.meta.url))

/** A copy of the data folder that release c265fea wrote. */
export function releasedDataDir() {
  const dataDir = makeFolder()
  cpSync(released('data'), dataDir, { recursive: true })
  return dataDir
}

/** Asks app.mjs for all that it stored. `token` is from a link that the release made. */
export async function expectStoredMember(port, token) {
  const member = {
    cert: readFileSync(released('member.crt')),
    key: readFileSync(released('member.key')),
  }
  const { text } = await get(port, `/me/${token}`, member)
  expect(JSON.parse(text)).toEqual(['member', { cups: 2 }, ['Welcome'], { list: [1, null, 'é'] }])

  await get(port, '/login?member', member).then(async ({ header }) => {
    const answer = await get(port, `${header.slice(3)}?tea%20for%20two`, member)
    expect(answer.header).toBe('30 /')
  })
}
