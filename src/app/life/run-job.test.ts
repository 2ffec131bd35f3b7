import { expect, onTestFinished, test, vi } from 'vitest'
import { get } from '../../../test/support/raw-client.ts'
import { serving } from '../../../test/support/serving.ts'
import { App } from '../../index.ts'
import { memoryStore } from '../../store/index.ts'
import { assertError, assertPage, visitor } from '../../testing/index.ts'

const YEARLY = '0 0 1 1 *'

/** A job whose runs end only when the test lets them. */
function heldJob() {
  const ends = []
  const job = vi.fn(() => new Promise((end) => ends.push(end)))
  return Object.assign(job, { end: () => ends.shift()() })
}

function start(c, name) {
  void c.runJob(name)
  return 'started'
}

const appWith = (job, options) =>
  new App()
    .every(YEARLY, job, { name: 'work', ...options })
    .get('/start', (c) => start(c, 'work'))
    .get('/wait', (c) => c.runJob('work').then(() => 'done'))

test('a handler or a hook runs a job now, and may wait for it', async () => {
  const app = appWith(({ store }) => store.update('runs', (runs = 0) => runs + 1))
    .onStart(({ runJob }) => runJob('work'))
    .get('/runs', (c) => c.store.get('runs'))
  const { port } = await serving(app, { store: memoryStore() })
  expect((await get(port, '/wait')).text).toBe('done')
  expect((await get(port, '/runs')).text).toBe('2')
})

test('all who ask during a run share one more run, which does not overlap it', async () => {
  const job = heldJob()
  const guest = visitor(appWith(job))
  for (let count = 0; count < 5; count++) assertPage(await guest.get('/start'), 'started')
  expect(job).toHaveBeenCalledTimes(1)
  job.end()
  await expect.poll(() => job.mock.calls.length).toBe(2)
  job.mockImplementation(() => {}).end()
  await guest.runJob()
  expect(job).toHaveBeenCalledTimes(3)
})

test('it waits for a run on another server, and takes no due time from the schedule', async () => {
  const [store, job] = [memoryStore(), heldJob()]
  await store.set('propus:job:/ work', { due: 7, holder: 'earlier', until: 0 })
  const [one, other] = [
    await serving(appWith(job), { store }),
    await serving(appWith(job), { store }),
  ]
  await get(one.port, '/start')
  await expect.poll(() => job.mock.calls.length).toBe(1)
  const looks = vi.spyOn(store, 'get')
  const waiting = get(other.port, '/wait')
  await expect.poll(() => looks.mock.calls.length).toBeGreaterThan(1)
  expect(job).toHaveBeenCalledTimes(1)
  job.mockImplementation(() => {}).end()
  expect([(await waiting).text, job.mock.calls.length]).toEqual(['done', 2])
  expect(await store.get('propus:job:/ work')).toMatchObject({ due: 7, until: 0 })
})

test('a stop signals a run that was asked for, and waits for it', async () => {
  let hasEnded = false
  const job = vi.fn(async ({ signal }) => {
    await new Promise((resolve) => signal.addEventListener('abort', () => setTimeout(resolve, 50)))
    hasEnded = true
  })
  const server = await serving(appWith(job), { shutdownTimeout: 20_000, store: memoryStore() })
  for (const path of ['/start', '/start']) await get(server.port, path)
  await server.close()
  expect([hasEnded, job.mock.calls.length, server.logs]).toEqual([true, 1, []])
})

test('what a job throws is logged, and goes to its onError and to whoever waits', async () => {
  const error = new Error('No tea')
  const onError = vi.fn((_, { store }) => store.set('failed', true))
  const store = memoryStore()
  const { port, logs } = await serving(
    appWith(() => Promise.reject(error), { onError }),
    { store },
  )
  expect((await get(port, '/start')).text).toBe('started')
  await expect.poll(() => logs.join()).toMatch(/"\/ work" failed: .*No tea/)
  expect([onError.mock.calls[0][0], await store.get('failed')]).toEqual([error, true])
  expect((await get(port, '/wait')).status).toBe(42)
})

test('onError hears of a run that was due, and its own failure is logged too', async () => {
  const onError = () => Promise.reject(new Error('No mail'))
  const app = new App().every(20, () => Promise.reject(new Error('No tea')), { onError })
  const { logs } = await serving(app, { store: memoryStore() })
  await expect.poll(() => logs.join()).toMatch(/onError that failed: .*No mail.*failed: .*No tea/s)
})

test("an app's own job comes first, and a wrong name throws though nobody waits", async () => {
  const ran = []
  const [left, right] = ['left', 'right'].map((name) => appWith(() => ran.push(name)))
  const app = new App()
    .mount('/left', left)
    .mount('/right', right)
    .mount(
      '/other',
      new App().every(YEARLY, () => ran.push('other'), { name: 'only' }),
    )
    .get('/:name', (c) => start(c, c.params.name))
  const guest = visitor(app)
  await guest.get('/right/wait')
  await guest.get('/only')
  await expect.poll(() => ran).toEqual(['right', 'other'])
  assertError(await guest.get('/work'), 42, 'Several other apps')
  assertError(await guest.get('/wrok'), 42, 'has a job named "wrok"')
})

test('a time that never comes is a warning', async () => {
  const { logs } = await serving(new App().every('0 0 31 2 *', () => {}))
  expect(logs).toEqual([expect.stringContaining('"0 0 31 2 *": that time never comes')])
})

test('a job or its onError may ask for the job again, and other work goes on between the runs', async () => {
  const turnsAtRun = []
  let turns = 0
  const ticker = setInterval(() => turns++, 1)
  onTestFinished(() => clearInterval(ticker))
  async function job({ runJob }) {
    if (turnsAtRun.push(turns) === 1) throw new Error('No tea')
    if (turnsAtRun.length < 4) await runJob('work')
  }
  await visitor(appWith(job, { onError: (_, { runJob }) => runJob('work') })).get('/start')
  await expect.poll(() => new Set(turnsAtRun).size).toBe(4)
})

test('a request that asks for a job while the server closes is still answered', async () => {
  const [job, held] = [vi.fn(), heldJob()]
  const app = appWith(job).get('/late', (c) => held().then(() => start(c, 'work')))
  const server = await serving(app, { shutdownTimeout: 20_000, store: memoryStore() })
  const answer = get(server.port, '/late')
  await expect.poll(() => held.mock.calls.length).toBe(1)
  server.close()
  held.end()
  expect([(await answer).text, job.mock.calls, server.logs]).toEqual(['started', [], []])
})

test("in a test, a job that outlasts its request still calls the app with the test's store", async () => {
  const [store, held] = [memoryStore(), heldJob()]
  const app = appWith(() => held().then(() => app.request('/write')))
  app.get('/write', (c) => c.store.set('a', 1).then(() => ''))
  await visitor(app, { store }).get('/start')
  await expect.poll(() => held.mock.calls.length).toBe(1)
  held.end()
  await expect.poll(() => store.get('a')).toBe(1)
})
