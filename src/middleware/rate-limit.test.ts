import { afterEach, expect, test, vi } from 'vitest'
import { projectRoot, run } from '../../test/support/processes.ts'
import { App } from '../index.ts'
import { memoryStore } from '../store/index.ts'
import { assertStatus, visitor } from '../testing/index.ts'
import { rateLimit } from './index.ts'

const limited = (options) => new App().get('/', rateLimit({ window: 30_000, ...options }), () => '')

afterEach(() => vi.useRealTimers())

test.each([undefined, memoryStore()])(
  'a burst passes, and then one for each token earned',
  async (store) => {
    vi.setSystemTime(Date.now())
    const guest = visitor(limited({ limit: 7, window: 70_001, store }))
    for (let count = 0; count < 7; count++) assertStatus(await guest.get('/'), 20)
    assertStatus(await guest.get('/'), 44, /^11$/)
    vi.setSystemTime(Date.now() + 11_000)
    assertStatus(await guest.get('/'), 20)
    assertStatus(await guest.get('/'), 44)
  },
)

test('IPv6 counts by /64, and identities by themselves', async () => {
  const app = limited({ limit: 1, by: 'identity' })
  for (const [who, status] of [
    [{ remoteAddress: '2001:db8::1' }, 20],
    [{ remoteAddress: '2001:db8::2' }, 44],
    [{ remoteAddress: '2001:db8:0:1::1' }, 20],
    [{ remoteAddress: '2001:db8::1', name: 'guest' }, 20],
  ]) {
    assertStatus(await visitor(app, who).get('/'), status)
  }
})

test('a million addresses add under 50 MB', async () => {
  const script = `
    import { rateLimit } from 'propus/middleware'
    const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
    const before = used()
    const limit = rateLimit()
    const ask = (n) => limit({ remoteAddress: [10, n >> 16, (n >> 8) & 255, n & 255].join('.'), exchange: { environment: {} } })
    for (let n = 0; n < 1e6; n++) ask(n)
    console.log((used() - before) / 1e6)
    ask(0)`
  const args = ['--expose-gc', '--input-type=module', '-e', script]
  expect(
    Number.parseFloat((await run(process.execPath, args, { cwd: projectRoot })).stdout),
  ).toBeLessThan(50)
})
