import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { sqliteStore } from '../../src/store/index.ts'
import { makeFolder } from '../support/folders.ts'
import { propus, startPropus } from '../support/processes.ts'
import { get, put } from '../support/raw-client.ts'
import { expectStoredMember, released, releasedDataDir } from './stored.ts'

const FINGERPRINT = '855434f7bb1338514a06b5edb9e6b6d4cd6aaba060c6e6a57e88520d0f34881e'
const TITAN_TOKEN = '14cfdd02526a299e912b7765a32d473f'

test('the store gives its session, account, password and csrf secret', async () => {
  const { port } = await startPropus([released('app.mjs'), '--data-dir', releasedDataDir()])
  await expectStoredMember(port, 'tk_ogMJ8LE3Xdkv23x3UqNxzg')
})

test('what the store held is listed', async () => {
  const store = sqliteStore(`${releasedDataDir()}/store.sqlite`)
  expect(await store.list('note:')).toEqual([
    { key: 'note:"日記"\0', value: { list: [1, null, 'é'] } },
  ])
  await store.close()
})

test('the kept certificate is served, and the known hosts still pin it', async () => {
  const dataDir = releasedDataDir()
  const site = makeFolder({ 'index.gmi': 'home' })
  const [kept, other] = await Promise.all([
    startPropus([site, '--data-dir', dataDir]),
    startPropus([site, '--data-dir', makeFolder()]),
  ])
  const { certificate } = await get(kept.port, '/')
  expect(createHash('sha256').update(certificate.raw).digest('hex')).toBe(FINGERPRINT)

  // A pin is for a host and a port, and these servers have ports of their own.
  const pin = readFileSync(`${dataDir}/known-hosts`, 'utf8')
  const pins = [kept, other].map(({ port }) => pin.replace(':19651', `:${port}`))
  writeFileSync(`${dataDir}/known-hosts`, pins.join(''))
  const exitCodeOf = async ({ port }) =>
    (await propus(['get', `localhost:${port}`, '--data-dir', dataDir])).code
  expect([await exitCodeOf(kept), await exitCodeOf(other)]).toEqual([0, 90])
})

test('the token still uploads, and the history goes on', async () => {
  const dataDir = releasedDataDir()
  const site = `${makeFolder({ 'capsule/notes/café.gmi': '# The third version\n' })}/capsule`
  // A history is named after the path of its folder, which was another when this one was written.
  const hash = createHash('sha256').update(site).digest('hex').slice(0, 8)
  const history = `${dataDir}/history/capsule-${hash}`
  renameSync(`${dataDir}/history/capsule-09a3ecf1`, history)

  const { port } = await startPropus([site, '--titan', '--data-dir', dataDir])
  const parameters = `;token=${TITAN_TOKEN}`
  expect((await put(port, '/notes/café', 'fourth', { parameters })).status).toBe(30)
  const folder = `${history}/notes/café.gmi`
  const versions = readdirSync(folder).sort()
  expect(versions.map((name) => readFileSync(`${folder}/${name}`, 'utf8'))).toEqual(
    ['first', 'second', 'third'].map((word) => `# The ${word} version\n`),
  )
})
