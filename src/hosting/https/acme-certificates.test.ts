// The authority is a mock here. test/interop/acme.test.ts has a real one.
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { createCertificate } from '../../certificates/create.ts'
import { settingsOf } from '../../config/settings.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { AcmeCertificates } from './acme-certificates.ts'
import { orderCertificate } from './acme-order.ts'

vi.mock('./acme-order.ts', () => ({ orderCertificate: vi.fn() }))
vi.mock('../../warnings/standard-streams.ts')

const MINUTE_MS = 60_000

beforeEach(() => vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] }))
afterEach(() => {
  vi.useRealTimers()
  vi.resetAllMocks()
})

function start(hosts, acme = 'https://authority.test/dir', dataDir = makeFolder()) {
  const certificates = new AcmeCertificates({ acme }, dataDir)
  certificates.start(hosts, false)
  onTestFinished(() => certificates.stop())
  return certificates
}

/** Wakes it once, and waits until it sleeps again. */
async function wake() {
  await vi.advanceTimersToNextTimerAsync()
  while (vi.getTimerCount() === 0) await new Promise(setImmediate)
}

test('the wait after a failure doubles, up to six hours', async () => {
  const times = []
  orderCertificate.mockImplementation(async () => {
    times.push(Date.now())
    throw new Error('Refused.')
  })
  start(['a.test'])
  while (times.length < 11) await wake()
  const waits = times.slice(1).map((time, at) => (time - times[at]) / MINUTE_MS)
  expect(waits).toEqual([2, 4, 8, 16, 32, 64, 128, 256, 360, 360])
})

test("Let's Encrypt is asked for public names alone, and one host's failure holds no other back", async () => {
  orderCertificate.mockImplementation(({ host }) =>
    createCertificate({ name: host, hosts: [host.replace('bad', 'other')], days: 90 }),
  )
  const hosts = [
    'localhost',
    '192.0.2.1',
    '*.example.org',
    'a.test',
    'bad.example.org',
    'example.org',
  ]
  const certificates = start(hosts, 'letsencrypt')
  await wake()
  expect(orderCertificate.mock.calls.map(([{ host }]) => host)).toEqual(hosts.slice(-2))
  expect(hosts.filter((host) => certificates.covers(host))).toEqual(['example.org'])
  expect(logToStderr).toHaveBeenCalledWith(
    expect.stringMatching(/bad.example.org: .* another name/),
  )
})

test('a failure that a wrong clock dated holds nothing back', async () => {
  orderCertificate.mockRejectedValue(new Error('Refused'))
  const now = Date.now()
  vi.setSystemTime(now + 90 * 24 * 60 * MINUTE_MS)
  start(['a.test'])
  await wake()
  vi.setSystemTime(now)
  await wake()
  await wake()
  expect(logToStderr).toHaveBeenNthCalledWith(2, expect.stringMatching(/Refused.* in 4 min/))
})

test('an order that fails after a reload does not hold the new settings back', async () => {
  const dataDir = makeFolder()
  const old = start(['a.test'], undefined, dataDir)
  orderCertificate.mockImplementationOnce(async () => {
    old.stop()
    start(['a.test'], undefined, dataDir)
    throw new Error('Refused')
  })
  orderCertificate.mockImplementation(({ host }) =>
    createCertificate({ name: host, hosts: [host], days: 90 }),
  )
  for (const _ of [1, 2]) await wake()
  expect(logToStderr.mock.calls).toEqual([[expect.stringContaining('Got an HTTPS certificate')]])
})

test('a data folder that cannot be written backs off too, and nobody is asked', async () => {
  start(['a.test'], undefined, `${makeFolder({ file: '' })}/file`)
  for (const _ of [1, 2]) await wake()
  expect(orderCertificate).not.toHaveBeenCalled()
  expect(logToStderr).toHaveBeenLastCalledWith(expect.stringMatching(/ENOTDIR.* in 4 min/))
})

test('a challenge gives no other file', async () => {
  const dataDir = makeFolder({ 'secret.challenge': 'secret' })
  expect(await start([], undefined, dataDir).answerTo('../../secret')).toBeUndefined()
})

const webOf = async (text) =>
  (await settingsOf({ flags: {}, config: { file: 'propus.toml', text: `[web.https]\n${text}` } }))
    .web

test('the ports are 80 and 443, and plain HTTP is opened unasked only for an authority', async () => {
  expect(await webOf('acme = "letsencrypt"')).toMatchObject({ port: 80, https: { port: 443 } })
  expect(await webOf('cert = "a"\nkey = "b"')).toMatchObject({
    port: undefined,
    https: { port: 443 },
  })
})

test.each([
  ['', /needs "acme", or both "cert" and "key"/],
  ['acme = "letsencrypt"\nport = 80', /are both 80/],
  ['acme = "letsencrypt"\n[[host]]\nacme = "a"', /set up in \[web.https\]/],
  ['cert = "a"', /needs "acme", or both/],
  ['acme = "letsencrypt"\nkey = "a"', /and not both/],
  ['cert = "a"\nkey = "b"\nemail = "a@example.org"', /go only with "acme"/],
  ['acme = "lets-encrypt"', /must be "letsencrypt", or the https/],
  ['acme = "http://authority.test/"', /must be "letsencrypt", or the https/],
  ['acme = "letsencrypt"\nemail = "me"', /must be one email address/],
])('the config %j is refused', async (text, reason) => {
  await expect(webOf(text)).rejects.toThrow(reason)
})
