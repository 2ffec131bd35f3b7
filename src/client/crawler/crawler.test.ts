import { connect, createServer } from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { freePort } from '../../../test/support/raw-client.ts'
import { reply } from '../../index.ts'
import { double } from '../../testing/index.ts'
import { crawler } from '../index.ts'

const PUBLIC = '93.184.215.14'

/** Whatever address the crawler settles on, its connection goes to one server on loopback. */
async function setUp(routes = {}, { addresses = {}, ...options } = {}) {
  const server = await double(routes)
  onTestFinished(server.close)
  const dialled = []
  const bot = crawler({
    delay: 0,
    knownHosts: false,
    resolve: (host) => [addresses[host] ?? PUBLIC].flat(),
    connect(address) {
      dialled.push(address)
      return connect(server.port, '127.0.0.1')
    },
    ...options,
  })
  const asked = () => server.requests.map(({ url }) => url.replace('gemini://', ''))
  return { bot, dialled, asked, server }
}

const failureOf = (promise) =>
  promise.then(
    () => 'none',
    ({ code }) => code,
  )

describe('addresses', () => {
  const PRIVATE =
    `127.0.0.1 127.8.8.8 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.0.9 100.64.0.1
    192.0.0.8 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fd00::1 fec0::1 ff02::1
    ::ffff:127.0.0.1 ::ffff:a00:1 ::7f00:1 64:ff9b::7f00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1`.split(
      /\s+/,
    )

  test.each(PRIVATE)('%s is refused, by a name or as it is', async (address) => {
    const { bot, dialled } = await setUp({}, { addresses: { 'a.test': address } })
    for (const host of ['a.test', address.includes(':') ? `[${address}]` : address])
      expect(await failureOf(bot.request(`gemini://${host}/`))).toBe('PRIVATE_ADDRESS')
    expect(dialled).toEqual([])
  })

  test.each(['fe80::1%eth0', '0x7f.1', '2130706433', 'localhost', ''])(
    'a resolver that gives %j is not trusted',
    async (address) => {
      const { bot, dialled } = await setUp({}, { addresses: { 'a.test': address } })
      expect([await failureOf(bot.request('gemini://a.test/')), dialled]).toEqual([
        'PRIVATE_ADDRESS',
        [],
      ])
    },
  )

  test.each([PUBLIC, '2606:2800:21f::1', '64:ff9b::5db8:d70e'])(
    'of a private address and %s, only the second is used',
    async (address) => {
      const { bot, dialled } = await setUp(
        { '/': 'page' },
        { addresses: { 'a.test': ['10.0.0.1', address] } },
      )
      expect(await (await bot.request('gemini://a.test/')).text()).toBe('page')
      expect(dialled).toEqual([address, address])
    },
  )

  test.each(['/', '/robots.txt'])('a redirect from %s is judged too', async (path) => {
    const routes = { [path]: reply.redirect('gemini://inner.test/secret') }
    const { bot, dialled } = await setUp(routes, { addresses: { 'inner.test': '10.0.0.1' } })
    expect(await failureOf(bot.request('gemini://a.test/'))).toBe('PRIVATE_ADDRESS')
    expect(new Set(dialled)).toEqual(new Set([PUBLIC]))
  })

  test('a name that leads elsewhere at its second look-up is refused then', async () => {
    const answers = [PUBLIC, '127.0.0.1']
    const { bot, dialled } = await setUp({}, { resolve: () => [answers.shift()] })
    expect([await failureOf(bot.request('gemini://a.test/')), dialled]).toEqual([
      'PRIVATE_ADDRESS',
      [PUBLIC],
    ])
  })

  test("the system's resolver and sockets are held to it, unless allowPrivate is on", async () => {
    const { server } = await setUp({ '/': 'page' })
    expect(await failureOf(crawler().request(server.url))).toBe('PRIVATE_ADDRESS')
    expect(server.requests).toEqual([])
    const own = crawler({ allowPrivate: true, delay: 0 })
    expect(await (await own.request(server.url)).text()).toBe('page')
  })

  test('the next address is tried if one refuses, and a failure names its cause', async () => {
    const [{ server }, shut] = [await setUp({ '/': 'page' }), await freePort()]
    const { bot } = await setUp(
      {},
      {
        addresses: {
          'a.test': ['2606:2800:21f::1', PUBLIC],
          'b.test': '2606:2800:21f::1',
          'c.test': [],
        },
        connect: (address) => connect(address === PUBLIC ? server.port : shut, '127.0.0.1'),
      },
    )
    expect((await bot.request('gemini://a.test/')).status).toBe(20)
    await expect(bot.request('gemini://b.test/')).rejects.toThrow(/b.test failed: .*refused/i)
    await expect(bot.request('gemini://c.test/')).rejects.toThrow('it has no address')
  })
})

describe('robots.txt', () => {
  const RULES =
    'User-agent: *\nDisallow: /all\n\nUser-agent: indexer\nDisallow: /index\n\nUser-agent: archiver\nDisallow: /archive\nDisallow: /*?'

  test.each([
    [undefined, ['/all', '/index', '/%69ndex']],
    ['archiver', ['/all', '/archive', '/page?q']],
    [
      ['Indexer', 'archiver'],
      ['/all', '/index', '/%69ndex', '/archive', '/page?q'],
    ],
  ])('the agent %j keeps out of %j, and reads the file once', async (agent, forbidden) => {
    const { bot, asked } = await setUp({ '/robots.txt': reply.text(RULES), '*': 'page' }, { agent })
    const paths = ['/all', '/index', '/%69ndex', '/archive', '/page?q', '/page']
    const codes = await Promise.all(
      paths.map((path) => failureOf(bot.request(`gemini://a.test${path}`))),
    )
    expect(paths.filter((_, at) => codes[at] === 'ROBOTS_TXT')).toEqual(forbidden)
    expect(asked()).toHaveLength(1 + paths.length - forbidden.length)
  })

  test('a redirect is held to the rules of the host that it leads to', async () => {
    const { bot, asked } = await setUp({
      '/robots.txt': (c) => (c.host === 'b.test' ? 'User-agent: *\nDisallow: /' : reply.notFound()),
      '/': reply.redirect('gemini://b.test/page'),
    })
    expect(await failureOf(bot.request('gemini://a.test/'))).toBe('ROBOTS_TXT')
    expect(asked()).toEqual(['a.test/robots.txt', 'a.test/', 'b.test/robots.txt'])
  })

  test.each([
    ['is missing', reply.notFound(), 'none'],
    ['needs an identity', reply.certificateRequired(), 'none'],
    ['redirects to itself', reply.redirect('/robots.txt'), 'none'],
    ['fails for now', reply.temporaryFailure(), 'ROBOTS_TXT'],
    ['is too large', '#'.repeat(600_000), 'ROBOTS_TXT'],
    ['has too many rules', `User-agent: *\n${'Disallow: /x\n'.repeat(10_001)}`, 'ROBOTS_TXT'],
    ['is cut short', { partial: 'User-agent: *\n' }, 'TRUNCATED'],
  ])('if it %s', async (_, script, failure) => {
    const { bot } = await setUp({ '/robots.txt': script, '/': 'page' })
    expect(await failureOf(bot.request('gemini://a.test/'))).toBe(failure)
  })

  test('a doubled slash is no way around a rule', async () => {
    const { bot } = await setUp({ '/robots.txt': RULES })
    expect(await failureOf(bot.request('gemini://a.test//all'))).toBe('ROBOTS_TXT')
  })

  test('a failure to read it is not remembered', async () => {
    const { bot } = await setUp({ '/robots.txt': [reply.temporaryFailure(), ''], '/': 'page' })
    await expect(bot.request('gemini://a.test/')).rejects.toThrow('it answers 40')
    expect((await bot.request('gemini://a.test/')).status).toBe(20)
  })
})

describe('pace', () => {
  test('a host is not asked again before the delay has passed, and other hosts do not wait for it', async () => {
    const { bot, asked } = await setUp({ '*': '' }, { delay: 3_600_000 })
    const leaving = new AbortController()
    const all = ['a.test/', 'a.test:1966/', 'b.test/'].map((place) =>
      bot.request(`gemini://${place}`, { signal: leaving.signal }).catch((reason) => reason),
    )
    await expect.poll(() => asked().sort()).toEqual(['a.test/robots.txt', 'b.test/robots.txt'])
    leaving.abort('left')
    expect(await Promise.all(all)).toEqual(['left', 'left', 'left'])
  })

  test('after a 44 it waits, and asks again', async () => {
    const times = []
    const page = () => (times.push(performance.now()) === 1 ? reply.slowDown(1) : 'page')
    const { bot } = await setUp({ '/': page })
    expect(await (await bot.request('gemini://a.test/')).text()).toBe('page')
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000)
  })

  test.each(['3600', 'Slow down'])('after "44 %s" the whole host is left alone', async (meta) => {
    const { bot, asked } = await setUp({ '/': { raw: `44 ${meta}\r\n` } }, { deadline: 30_000 })
    for (const path of ['/', '/other'])
      expect(await failureOf(bot.request(`gemini://a.test${path}`))).toBe('SLOW_DOWN')
    expect(asked()).toEqual(['a.test/robots.txt', 'a.test/'])
    expect((await bot.request('gemini://b.test/other')).status).toBe(51)
  })

  test('it gives up on a page that always answers 44', async () => {
    const { bot, asked } = await setUp({ '/': { raw: '44 0\r\n' } })
    expect([await failureOf(bot.request('gemini://a.test/')), asked().length]).toEqual([
      'SLOW_DOWN',
      4,
    ])
  })
})

describe('the deadline', () => {
  test.each([
    ['a body that trickles', { '/': { pieces: Array(10_000).fill('x'), interval: 20 } }],
    ['a header that never comes', { '/': { hang: true } }],
    ['a robots.txt that never comes', { '/robots.txt': { hang: true } }],
    ['a resolver that never answers', {}, { resolve: () => new Promise(() => {}) }],
  ])('ends %s', async (_, routes, options) => {
    const { bot } = await setUp(routes, { deadline: 400, ...options })
    expect(await failureOf(bot.request('gemini://a.test/'))).toBe('TIMEOUT')
  })

  test('ends a handshake that never comes, and closes its connection', async () => {
    let closed = 0
    const silent = createServer((socket) => socket.resume().on('close', () => closed++))
    await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve))
    onTestFinished(() => silent.close())
    const { bot } = await setUp(
      {},
      { deadline: 400, connect: () => connect(silent.address().port, '127.0.0.1') },
    )
    expect(await failureOf(bot.request('gemini://a.test/'))).toBe('TIMEOUT')
    await expect.poll(() => closed).toBe(1)
  })
})

test('it refuses what is too large or no gemini:// URL, and settings that are no numbers', async () => {
  const { bot } = await setUp({ '/': 'x'.repeat(11) }, { maxSize: 10 })
  expect(await failureOf(bot.request('gemini://a.test/'))).toBe('TOO_LARGE')
  for (const url of ['titan://a.test/;size=0', 'https://a.test/', 'a.test'])
    expect(await failureOf(bot.request(url))).toBe('BAD_URL')
  expect(() => crawler({ delay: '1s' })).toThrow('delay must be a number')
})
