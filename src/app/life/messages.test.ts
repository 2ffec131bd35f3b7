import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { startPropus } from '../../../test/support/processes.ts'
import { get, listen } from '../../../test/support/raw-client.ts'
import { serving } from '../../../test/support/serving.ts'
import { App } from '../../index.ts'
import { visitor } from '../../testing/index.ts'
import { Messages } from './messages.ts'

const { signal } = new AbortController()

test('a subscriber hears copies of all from its call on, in order, and only of its topic', async () => {
  const messages = new Messages()
  await messages.publish('a', 'early')
  const subscription = messages.subscribe('a', signal)
  const sent = { n: 1 }
  await Promise.all([
    messages.publish('a', sent),
    messages.publish('b', 0),
    messages.publish('a', null),
  ])
  sent.n++
  messages.close()
  await messages.publish('a', 'late')
  const heard = []
  for await (const message of subscription) heard.push(message)
  expect(heard).toEqual([{ n: 1 }, null])
  await expect(messages.publish('a', new Map())).rejects.toThrow('Map')
  await expect(messages.publish('a', 'x'.repeat(2 ** 20))).rejects.toThrow('limit')
})

test.each([
  [10_001, ''],
  [5, 'x'.repeat(1_000_000)],
])('one that is %i messages behind is dropped, and holds up no other', async (count, text) => {
  const messages = new Messages()
  const [slow, quick] = [messages.subscribe('a', signal), messages.subscribe('a', signal)]
  for (let at = 0; at < count; at++) {
    await messages.publish('a', [at, text])
    if ((await quick.next()).value[0] !== at) expect.unreachable()
  }
  await expect(slow.next()).rejects.toThrow('fell behind')
})

function room(events = []) {
  return new App().get('/', async function* (c) {
    const lines = c.subscribe('room')
    yield 'in\n'
    events.push('waiting')
    for await (const line of lines) yield line
    events.push('ended')
    yield 'out\n'
  })
}

test.each([false, true])('a subscription ends when its reader leaves (TLS: %s)', async (tls) => {
  const events = []
  const live = await visitor(room(events), { tls }).open('/')
  await expect.poll(() => events).toEqual(['waiting'])
  await live.leave()
  await expect.poll(() => events).toEqual(['waiting', 'ended'])
})

test('it outlasts a reload, and ends cleanly as the server begins to close', async () => {
  const server = await serving(room(), { shutdownTimeout: 60_000 })
  const reader = await listen(server.port, '/')
  await server.reload(new App().onStart(({ publish }) => publish('room', 'news\n')))
  await server.close()
  expect(await reader.finished).toMatchObject({ text: 'in\nnews\nout\n', clean: true })
})

test('workers hear each other in one order, each starts and stops, and one runs each job', async () => {
  const cwd = makeFolder({
    'app.ts': `import { App } from 'propus'
      export default new App()
        .onStart(() => console.error('started'))
        .onStop(() => console.error('stopped'))
        .every(100, async ({ store }) => console.error('due', (await store.list('propus:job:'))[0].value.due))
        .get('/say', (c) => c.publish('room', c.input).then(() => 'said'))
        .get('/', async function* (c) {
          const lines = c.subscribe('room')
          yield process.pid + '\\n'
          for await (const line of lines) yield line + '\\n'
        })`,
  })
  const server = await startPropus(['app.ts', '--workers', '2', '--data-dir', 'data'], { cwd })
  const readers = [await listen(server.port, '/'), await listen(server.port, '/')]
  await Promise.all(Array.from({ length: 20 }, (_, at) => get(server.port, `/say?${at}`)))
  await expect.poll(() => readers.map((reader) => reader.lines().length)).toEqual([21, 21])
  const [[pid, ...heard], [otherPid, ...otherHeard]] = readers.map((reader) => reader.lines())
  expect([pid === otherPid, otherHeard]).toEqual([false, heard])

  await server.printed(/(due \d+\n.*){5}/s)
  server.child.kill('SIGTERM')
  expect([await server.exited, (await readers[0].finished).clean]).toEqual([0, true])
  const dues = server.stderr.match(/due \d+/g)
  expect([server.stderr.match(/started|stopped/g), new Set(dues).size]).toEqual([
    ['started', 'started', 'stopped', 'stopped'],
    dues.length,
  ])
})
