import { expect, onTestFinished, test } from 'vitest'
import { get, open, put } from '../../test/support/raw-client.ts'
import { reply } from '../index.ts'
import { double } from './index.ts'

test('a double follows its script, and keeps what it received', async () => {
  const server = await double({
    '/turns': ['first', { delay: 10, reply: reply.gone() }, (c) => c.path],
    '/raw': { raw: 'nonsense' },
    '/partial': { partial: 'half' },
    '/close': { close: true },
  })
  onTestFinished(server.close)
  const expected = [
    ['/turns', '20 text/gemini\r\nfirst', true],
    ['/turns', '52 Gone\r\n', true],
    ['/turns', '20 text/gemini\r\n/turns', true],
    ['/turns', '20 text/gemini\r\n/turns', true],
    ['/raw', 'nonsense', true],
    ['/partial', '20 text/gemini\r\nhalf', false],
    ['/close', '', false],
    ['/unknown', '51 Not found\r\n', true],
  ]
  for (const [path, ...result] of expected) {
    const { raw, clean } = await get(server.port, path)
    expect([raw.toString(), clean], path).toEqual(result)
  }
  expect(server.requests.map(({ path }) => path)).toEqual(expected.map(([path]) => path))
  await put(server.port, '/turns', 'body', { parameters: ';token=t' })
  expect(server.requests.at(-1).upload).toMatchObject({ token: 't', body: Buffer.from('body') })
})

test('closing cuts a request that hangs', async () => {
  const server = await double({ '/': { hang: true } })
  const hanging = get(server.port, '/')
  await expect.poll(() => server.requests).toHaveLength(1)
  await server.close()
  expect((await hanging).raw).toHaveLength(0)
})

test.each(
  [{ hnag: true }, { hang: false }, { delay: 1 }, ['a', { delay: 1, reply: { oops: 1 } }]].map(
    (f) => [f],
  ),
)('%j is refused when the double is made', (fault) =>
  expect(double({ '/a': fault })).rejects.toThrow('"/a" has an unknown fault'),
)

test('a reply comes whole in its pieces, and each record has its index and connection', async () => {
  const upstream = await double({ '/': { pieces: ['2', '0 text/plain\r\na', 'b'], interval: 30 } })
  onTestFinished(upstream.close)
  ;(await open(upstream.port)).socket.destroy()
  for (const _ of [1, 2])
    expect(await get(upstream.port, '/')).toMatchObject({
      header: '20 text/plain',
      text: 'ab',
      clean: true,
    })
  expect(upstream.requests).toMatchObject([
    { index: 0, connection: 2 },
    { index: 1, connection: 3 },
  ])
})
