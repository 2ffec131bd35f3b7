import { readFileSync } from 'node:fs'
import { expect, onTestFinished, vi } from 'vitest'
import { serve } from '../../../src/index.ts'
import { makeFolder } from '../../support/folders.ts'
import { get } from '../../support/raw-client.ts'
import { released } from '../stored.ts'
import app from './app.mjs'

const MEMBER = '3792e5814e742e28885263da9b9b1aa6a20d6da70c62fb5ba8921b86d136be53'
const TABLET = '01af8369236c8a280b15d8d71127820021221995f9c58fcec54fa44dbb4fe1d5'
/** The minute in which both stores were written, by the clock that the release ran on. */
const WRITTEN = '2086-12-09T17:42'
const MINUTE = 60_000

/** Lists what app.mjs stored under `note:`, in each direction and from the middle. */
export async function expectStoredNotes(store) {
  const notes = ['\0', '\n', ' ', '"', '\\', 'a', '日記'].map((name, at) => ({
    key: `note:${name}`,
    value: 6 - at,
  }))
  expect(await store.list('note:')).toEqual(notes)
  expect(await store.list('note:', { reverse: true })).toEqual(notes.toReversed())
  expect(await store.list('note:', { after: 'note:\n', limit: 3 })).toEqual(notes.slice(2, 5))
}

/** Serves app.mjs from the store, and checks its jobs, its devices and their shared session. */
export async function expectStoredApp(store) {
  // The clock starts just before the recorded runs, so only their records hold the jobs back.
  const realNow = Date.now
  let offset = Date.parse(`${WRITTEN}Z`) - 10 * MINUTE - realNow()
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + offset)
  onTestFinished(() => clock.mockRestore())

  const unrecorded = vi.fn()
  app.every(100, unrecorded, { name: 'unrecorded' })
  const server = await serve(app, { port: 0, listen: '127.0.0.1', dataDir: makeFolder(), store })
  try {
    const runs = () => Promise.all([store.get('runs:named'), store.get('runs:unnamed')])
    await expect.poll(() => unrecorded.mock.calls.length).toBeGreaterThan(2)
    expect(await runs()).toEqual([6, 6])
    offset += 20 * MINUTE
    await expect.poll(async () => Math.min(...(await runs()))).toBeGreaterThan(6)

    await expectAccount(server.port, 'member', MEMBER, ['Welcome, member', 'Welcome, tablet'])
    await expectAccount(server.port, '14ecc81/tablet', TABLET, [])
  } finally {
    await server.close()
  }
}

async function expectAccount(port, identity, current, flashes) {
  const [cert, key] = ['crt', 'key'].map((end) => readFileSync(released(`${identity}.${end}`)))
  const { text } = await get(port, '/me', { cert, key })
  const device = (name, fingerprint) => ({
    fingerprint,
    name,
    linked: expect.stringContaining(WRITTEN),
    isCurrent: fingerprint === current,
  })
  expect(JSON.parse(text)).toEqual({
    account: 'member',
    devices: [device('member', MEMBER), device('tablet', TABLET)],
    data: { cups: 2 },
    flashes,
  })
}
