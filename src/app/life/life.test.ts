import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { browse } from '../../../test/support/capsule.ts'
import { freePort, get } from '../../../test/support/raw-client.ts'
import { serving as servingBriefly } from '../../../test/support/serving.ts'
import { App } from '../../index.ts'
import { memoryStore } from '../../store/index.ts'
import { assertPage, visitor } from '../../testing/index.ts'
import { parseSchedule } from './schedule.ts'

// These tests read what a stop did, so no deadline may cut one short on a slow disk.
const serving = (app, options) => servingBriefly(app, { shutdownTimeout: 20_000, ...options })

const noting = (events, name, options) =>
  new App(options)
    .onStart(({ state }) => events.push(`start ${name} ${state}`))
    .onStop(() => events.push(`stop ${name}`))

test('each app starts once, the outer first, and a reload stops only those that it drops', async () => {
  const events = []
  const [inner, kept] = [noting(events, 'inner'), noting(events, 'kept', { state: 'own' })]
  const server = await serving(
    noting(events, 'outer', { state: 1 }).mount('/a', inner).mount('/b', inner).mount('/c', kept),
  )
  expect(events.splice(0)).toEqual(['start outer 1', 'start inner 1', 'start kept own'])
  await server.reload()
  await server.reload(noting(events, 'next').mount('/c', kept))
  await server.close()
  expect(events).toEqual([
    'start next undefined',
    'stop inner',
    'stop outer',
    'stop next',
    'stop kept',
  ])
})

test('a throw in onStart stops the start or the reload, and what had started', async () => {
  const events = []
  const broken = () =>
    noting(events, 'outer').mount(
      '/bbs',
      noting(events, 'inner').onStart(() => JSON.parse('{')),
    )
  const port = await freePort()
  await expect(serving(broken(), { port })).rejects.toThrow(
    /The app at \/bbs could not start: .*JSON/,
  )
  expect(events.slice(2)).toEqual(['stop outer'])
  const server = await serving(
    new App().get('/', () => 'old'),
    { port },
  )
  await expect(server.reload(broken())).rejects.toThrow('could not start')
  expect((await get(port, '/')).text).toBe('old')
})

test('onStart may call the app, and onStop has the store, whatever another throws', async () => {
  const app = new App().get('/seed', (c) => c.store.set('a', 1).then(() => 'done'))
  const seen = []
  app.onStart(() => app.request('/seed'))
  app.onStop(async ({ store, signal }) => seen.push(await store.get('a'), signal.aborted))
  app.onStop(() => JSON.parse('{'))
  const server = await serving(app)
  expect(() => app.every(1000, () => {})).toThrow('before the app is served')
  await server.close()
  expect([seen, server.logs]).toEqual([
    [1, true],
    [expect.stringContaining('failed as it stopped')],
  ])
})

test('a write before the app is served is warned of', async () => {
  const app = new App().get('/seed', (c) => c.store.set('a', 1).then(() => 'done'))
  await app.request('/seed')
  expect((await serving(app)).logs).toEqual([expect.stringMatching(/"a".*lost.*onStart/)])
})

test('a visitor and the mirror start an app, once for each store', async () => {
  const app = new App().onStart(({ store }) => store.update('starts', (count = 0) => count + 1))
  app.get('/', async (c) => `${await c.store.get('starts')} start`)
  expect(await (await browse(app)('/')).text()).toContain('1 start')
  const store = memoryStore()
  for (const options of [{}, { store }, { store }])
    assertPage(await visitor(app, options).get('/'), /^1 /)
})

test('among servers with one store, a job runs once for each time, never overlaps, and outlives its throw', async () => {
  const store = memoryStore()
  const dues = []
  let [running, most] = [0, 0]
  async function job() {
    most = Math.max(most, ++running)
    dues.push((await store.list('propus:job:'))[0].value.due)
    await sleep(dues.length % 3 === 0 ? 50 : 0)
    running--
    if (dues.length === 2) throw new Error('Out of tea')
  }
  const servers = await Promise.all(
    [1, 2, 3].map(() => serving(new App().mount('/a', new App().every(20, job)), { store })),
  )
  await expect.poll(() => dues.length, { timeout: 10_000 }).toBeGreaterThan(10)
  await Promise.all(servers.map((server) => server.close()))
  expect([most, running, new Set(dues).size]).toEqual([1, 0, dues.length])
  expect(servers.flatMap(({ logs }) => logs)).toEqual([
    expect.stringMatching(/"\/a 20 job" failed: .*Out of tea/),
  ])
})

test('a job that a dead process held is taken over, and one that is running is told to stop', async () => {
  const store = memoryStore()
  const until = Date.now() + 200
  await store.set('propus:job:/ sweep', { due: 0, holder: 'dead', until })
  let startedAt
  const sweep = ({ signal }) => {
    startedAt = Date.now()
    return sleep(60_000, undefined, { signal })
  }
  const server = await serving(new App().every(10, sweep, { name: 'sweep' }), { store })
  await expect.poll(() => startedAt, { timeout: 10_000 }).toBeGreaterThanOrEqual(until)
  await server.close()
  expect([server.logs, (await store.get('propus:job:/ sweep')).until]).toEqual([[], 0])
})

test('a long job keeps its lease', async () => {
  const { runOnce } = await import('./lease.ts')
  vi.useFakeTimers()
  onTestFinished(() => vi.useRealTimers())
  const [store, runs] = [memoryStore(), []]
  const work = (signal) => new Promise((done) => runs.push({ signal, done }))
  const first = runOnce(store, 'job', { due: 1 }, work)
  await vi.advanceTimersByTimeAsync(60_000)
  await runOnce(store, 'job', { due: 2 }, work)
  expect(runs.map(({ signal }) => signal.aborted)).toEqual([false])
  runs[0].done()
  await first
})

test('when the clock is set back, an interval goes on and a time of day does not come twice', async () => {
  const realNow = Date.now
  let setBack = 0
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => realNow() - setBack)
  onTestFinished(() => clock.mockRestore())
  const [byInterval, byPattern] = [vi.fn(), vi.fn()]
  const app = new App().every(20, byInterval).every('* * * * * *', byPattern)
  await serving(app, { store: memoryStore() })
  await expect.poll(() => byPattern.mock.calls.length).toBeGreaterThan(0)
  for (const minutes of [1, 60]) {
    setBack = minutes * 60_000
    const [intervals, patterns] = [byInterval, byPattern].map(({ mock }) => mock.calls.length)
    await expect.poll(() => byInterval.mock.calls.length).toBeGreaterThan(intervals + 55)
    expect(byPattern).toHaveBeenCalledTimes(patterns)
  }
})

test('a schedule is a cron pattern in a time zone, or milliseconds', () => {
  const now = Date.parse('2026-07-01T12:00:07Z')
  expect(new Date(parseSchedule('0 3 * * *', 'Europe/Paris').next(now)).toJSON()).toBe(
    '2026-07-02T01:00:00.000Z',
  )
  expect(parseSchedule(10_000).next(now)).toBe(now + 3000)
  for (const bad of ['nightly', 0, Number.NaN, undefined])
    expect(() => parseSchedule(bad)).toThrow('no schedule')
  expect(() => parseSchedule('0 3 * * *', 'Nowhere')).toThrow('Nowhere')
})

test("a program's own store needs no new method, and is told of one that it lacks", async () => {
  const inner = memoryStore()
  const store = Object.fromEntries(
    ['get', 'set', 'update', 'delete', 'close'].map((name) => [name, inner[name].bind(inner)]),
  )
  const job = vi.fn()
  const app = new App()
    .every(10, job)
    .get('/', (c) => `${c.store === store}`)
    .get('/list', (c) => c.store.list())
  const server = await serving(app, { store })
  await expect.poll(() => job.mock.calls.length).toBeGreaterThan(1)
  expect([(await get(server.port, '/')).text, (await get(server.port, '/list')).status]).toEqual([
    'true',
    42,
  ])
  expect(server.logs.join()).toContain('own store has no list method')
})
