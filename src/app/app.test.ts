import { PassThrough, Readable } from 'node:stream'
import { describe, expect, test } from 'vitest'
import { App, GeminiError, gmi, reply } from '../index.ts'
import { assertError, assertPage, assertRedirect, assertStatus, visitor } from '../testing/index.ts'

const wire = async (app, path = '/') => (await visitor(app).get(path)).raw.toString()
const page = (text) => `20 text/gemini\r\n${text}`
const fail = (error) => () => {
  throw error
}

describe('what a handler returns', () => {
  test.each([
    ['a string', () => '\uFEFFé', page('é')],
    ['an empty string', () => '', page('')],
    ['zero', () => 0, page('0')],
    ['a document', () => gmi`# A`, page('# A\n')],
    ['bytes', () => new Uint8Array([65]), page('A')],
    ['a Node stream', () => Readable.from(['a', Buffer.from('b')]), page('ab')],
    ['a web stream', () => new Blob(['ab']).stream(), page('ab')],
    [
      'a generator',
      async function* () {
        yield* ['a', '', gmi`b`]
      },
      page('ab\n'),
    ],
    ['a promise', async () => reply.gone(), '52 Gone\r\n'],
    ['a fetch response', () => Response.json(1), '20 application/json\r\n1'],
    [
      'a failed one',
      () => new Response('', { status: 404 }),
      '43 The upstream server answered 404\r\n',
    ],
    ['a toReply', () => ({ toReply: async (c) => ({ toReply: () => c.path }) }), page('/')],
    ['nothing', () => {}, '51 Not found\r\n'],
    ['false', () => false, '42 Application error\r\n'],
    ['a plain object', () => ({ a: 1 }), '42 Application error\r\n'],
  ])('%s', async (_, handler, expected) => {
    expect(await wire(handler)).toBe(expected)
  })

  test('a stream that middleware drops is closed', async () => {
    const stream = new PassThrough()
    const replace = (_, next) => next().then(() => 'other')
    expect(await wire([replace, () => stream])).toBe(page('other'))
    expect(stream.destroyed).toBe(true)
  })
})

describe('order', () => {
  test('middleware runs first, wherever it was added, on whole normalised segments', async () => {
    const app = new App().get('*', () => 'page').use('/private', () => reply.certificateRequired())
    for (const path of ['/private', '/private/a', '/.//private', '/%70rivate/', '/a/../private']) {
      assertStatus(await visitor(app).get(`gemini://localhost${path}`), 60)
    }
    assertStatus(await visitor(app).upload('/private', 'a'), 60)
    for (const path of ['/privateer', '/private%2Fa']) assertPage(await visitor(app).get(path))
  })

  test('a request passes from handler to route to notFound, and next() runs the rest once', async () => {
    const seen = []
    const note = (name) => () => void seen.push(name)
    const app = new App()
      .notFound(() => 'custom')
      .get('*', note('wildcard'))
      .get('/a', note('first'), note('second'))
      .get('/a', note('twin'))
      .use(async (_, next) => void seen.push((await next()).body, (await next()).status))
    expect(await wire(app, '/a')).toBe(page('custom'))
    expect(seen).toEqual(['first', 'second', 'twin', 'wildcard', 'custom', 20])
  })

  test('beforeSend hooks run last added first, on errors too', async () => {
    const app = new App().use((c) => {
      c.beforeSend(({ body }) => `${body}, first`)
      c.beforeSend(async ({ status }) => `${status}, second`)
      c.beforeSend(() => {})
    })
    expect(await wire(app.get('/', fail(new Error())))).toBe(page('42, second, first'))
  })
})

describe('groups, mounts and hosts', () => {
  test('groups nest, with parameters and middleware', async () => {
    const app = new App()
    const user = app.group('/users/:name', (c) => void Object.assign(c.locals, c.params))
    user
      .get('/', (c) => c.locals.name)
      .group('/posts')
      .get('/:id', (c) => reply.json(c.params))
    expect(await wire(app, '/users/ada')).toBe(page('ada'))
    expect(await wire(app, '/users/ada/posts/1')).toContain('{"name":"ada","id":"1"}')
  })

  test('a mount splits the path, has its own state, and passes on', async () => {
    const show = (c) => `${c.mountPath} ${c.subPath} ${c.state} ${c.params.x}`
    const inner = new App({ state: 'inner' }).get('/', show).mount('/deep', show)
    const app = new App({ state: 'outer' }).get('*', show).mount('/:x', inner)
    expect(await wire(app, '/a')).toBe(page('/a / inner a'))
    expect(await wire(app, '/a/deep/b/')).toBe(page('/a/deep /b/ inner a'))
    expect(await wire(app, '/a/other')).toBe(page(' /a/other outer undefined'))
  })

  test('a host has its own app, behind the middleware of the parent', async () => {
    const named = (name) => new App().get('/', (c) => `${c.locals.seen} ${name}`)
    const app = named('default')
      .host('*.a.test', named('any'))
      .host('Bücher.a.test', named('books'))
    app.get('/only-default', () => '').use((c) => void Object.assign(c.locals, { seen: 'seen' }))
    const names = { 'x.y.a.test': 'any', 'xn--bcher-kva.a.test': 'books', 'a.test': 'default' }
    for (const [host, name] of Object.entries(names)) {
      expect(await wire(app, `gemini://${host}/`)).toBe(page(`seen ${name}`))
    }
    assertStatus(await visitor(app).get('gemini://x.a.test/only-default'), 51)
  })

  test('mistakes fail when they are made', () => {
    const app = new App()
    expect(() => app.get('/a')).toThrow('"/a" needs a handler')
    expect(() => app.get('/a', 'text')).toThrow('not a function')
    expect(() => app.group('/a').get('b', () => '')).toThrow('"b"')
    expect(() => app.mount('/a', new App().mount('/b', app))).toThrow('inside itself')
    expect(() => app.host('a', new App()).host('A', new App())).toThrow('already has an app')
  })
})

describe('errors', () => {
  test('a GeminiError is its reply, and is not logged', async () => {
    const visit = await visitor(fail(new GeminiError(52, 'Long gone'))).get('/')
    assertError(visit, 52, GeminiError)
    expect([visit.meta, visit.logs]).toEqual(['Long gone', []])
  })

  test.each([new Error('detail'), 'detail', null, new GeminiError(20, 'detail')])(
    'a thrown %j is 42 and logged',
    async (error) => {
      const { meta, logs } = await visitor(fail(error)).get('/')
      expect([meta, logs.length]).toEqual(['Application error', 1])
    },
  )

  test('onError is tried from the innermost app out, and may itself fail', async () => {
    const inner = new App().get('*', fail(new Error('first'))).onError((_, c) => {
      if (c.subPath === '/own') return reply.temporaryFailure('inner')
      if (c.subPath === '/again') throw new Error('second')
    })
    const app = new App().mount('/in', inner).onError((error) => `outer ${error.message}`)
    expect(await wire(app, '/in/own')).toBe('40 inner\r\n')
    expect(await wire(app, '/in/passed')).toBe(page('outer first'))
    expect(await wire(app, '/in/again')).toBe(page('outer second'))
  })

  test('the log has the stack, but neither input nor token nor a forged line', async () => {
    const leak = (c) => fail(new Error(`${JSON.stringify(c.input)} ${c.upload.token}\n\x1b`))()
    const { logs } = await visitor(leak).upload('/', '', { input: 'my "pass"', token: 'abc' })
    expect(logs[0]).toMatch(/"\[redacted\]" \[redacted\]\n {2}\\u001b\n +at .*app\.test\.ts/)
  })
})

test('the context describes the request', async () => {
  const seen = []
  const keep = (context) => void seen.push(context)
  const guest = visitor(keep, { route: '/:a/*b', remoteAddress: '192.0.2.1', name: 'guest' })
  await guest.get('gemini://Example.org:7/x%2Fy/%C3%A9/z%2F?k=1+1&k=2&e&__proto__=%26')
  const [c] = seen
  expect([c.scheme, c.host, c.port, c.path]).toEqual(['gemini', 'example.org', 7, '/x%2Fy/é/z%2F'])
  expect([c.segments, c.params]).toEqual([['x/y', 'é', 'z/'], { a: 'x/y', b: 'é/z%2F' }])
  expect(Object.entries(c.query)).toEqual([
    ['k', '1+1'],
    ['e', ''],
    ['__proto__', '&'],
  ])
  expect([c.url.pathname, c.remoteAddress]).toEqual(['/x%2Fy/%C3%A9/z%2F', '192.0.2.1'])
  expect([c.identity.name, c.id.length, c.signal.aborted]).toEqual(['guest', 36, false])
})

describe('uploads', () => {
  const app = new App()
    .get('/page', (c) => (c.edit ? 'source' : 'page'))
    .get('/read-only', () => 'page')
    .mount('/mounted', () => 'page')
    .titan('/page', (c) => c.upload.text())
    .titan('/image', { maxSize: 3, mime: 'image/*' }, () => reply.redirect('../done?x'))

  test('only routes that opt in take them', async () => {
    assertPage(await visitor(app).upload('/page', '\uFEFFtext'), /^text$/)
    for (const path of ['/read-only', '/mounted'])
      assertStatus(await visitor(app).upload(path, 'a'), 51)
  })

  test('limits refuse by size and type', async () => {
    const guest = visitor(app)
    assertStatus(await guest.upload('/image', 'abcd', { mime: 'image/png' }), 50, 'limit is 3')
    assertStatus(await guest.upload('/image', 'abc'), 50, 'must be image/*')
    assertStatus(await guest.get('titan://localhost/page;size=10485761'), 50, '10485760')
  })

  test('a redirect becomes an absolute gemini:// URL', async () => {
    const visit = await visitor(app).upload('gemini://a.test:7/image', '', { mime: 'image/png' })
    assertRedirect(visit)
    expect(visit.meta).toBe('gemini://a.test:7/done?x')
  })

  test('text is read by its charset', async () => {
    const upload = (mime) => visitor(app).upload('/page', Buffer.from([0xc1]), { mime })
    assertPage(await upload('text/plain; charset=koi8-r'), 'а')
    assertStatus(await upload('text/plain; charset=none'), 59)
  })

  test(';edit asks the get route of what can be uploaded', async () => {
    assertPage(await visitor(app).get('titan://localhost/page;edit'), 'source')
    assertStatus(await visitor(app).get('titan://localhost/read-only;edit'), 51)
  })
})
