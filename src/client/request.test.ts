import { readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { describe, expect, onTestFinished, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { freePort } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { App, reply } from '../index.ts'
import { double } from '../testing/index.ts'
import { createIdentity, request } from './index.ts'

async function start(routes) {
  const server = await double(routes)
  onTestFinished(server.close)
  return server
}

async function textOf(script, options) {
  const { url } = await start({ '/': script })
  return (await request(url, options)).text()
}

test('a URL is encoded, given its input, and stripped of its fragment', async () => {
  const { url, requests } = await start({ '*': '# Title\n' })
  const response = await request(`${url}/é x?old#top`, { input: 'a+b c' })
  expect(requests[0].url).toBe(`${url}/%C3%A9%20x?a%2Bb%20c`)
  expect([response.mime, (await response.gemtext()).title]).toEqual(['text/gemini', 'Title'])
})

test('text is read by its charset, and odd but legal headers are accepted', async () => {
  expect(await textOf(reply.ok(Buffer.from([0x80]), 'text/plain; charset=windows-1252'))).toBe('€')
  expect(await textOf({ raw: '21 \r\nbody' })).toBe('body')
  expect(await textOf({ raw: '51\r\nnot a body' })).toBe('')
})

test('a large body streams whole to a slow reader', async () => {
  const response = await request((await start({ '/': Buffer.alloc(8_000_000) })).url)
  await new Promise((resolve) => setTimeout(resolve, 200))
  let size = 0
  for await (const chunk of response.body) size += chunk.length
  expect(size).toBe(8_000_000)
})

test.each([
  ...['hello\r\n', '2 a\r\n', '200 a\r\n', '70 a\r\n', '20 a\nbody', '30\r\n', '20 \x1b\r\n'].map(
    (raw) => [{ raw }, {}, 'MALFORMED_HEADER'],
  ),
  [{ raw: `20 ${'a'.repeat(1025)}\r\n` }, {}, 'MALFORMED_HEADER'],
  [{ partial: 'half' }, {}, 'TRUNCATED'],
  [{ close: true }, {}, 'CONNECTION_FAILED'],
  [{ hang: true }, { timeout: 300 }, 'TIMEOUT'],
  [() => new Readable({ read() {} }), { timeout: 300 }, 'TIMEOUT'],
  ['12345', { maxSize: 4 }, 'TOO_LARGE'],
  ['', { input: 'a'.repeat(1024) }, 'BAD_URL'],
  [reply.redirect('/'), {}, 'TOO_MANY_REDIRECTS'],
])('%j with %j is %s', async (script, options, code) => {
  await expect(textOf(script, options)).rejects.toMatchObject({ name: 'RequestError', code })
})

test('a missing close_notify can be tolerated', async () => {
  expect(await textOf({ partial: 'half' }, { allowUncleanClose: true })).toBe('half')
})

test('bad URLs and closed ports are clear errors', async () => {
  for (const url of ['/a', 'https://localhost/', 'gemini://me@localhost/', 'gemini:///a']) {
    await expect(request(url)).rejects.toMatchObject({ code: 'BAD_URL' })
  }
  await expect(request(`gemini://localhost:${await freePort()}/`)).rejects.toThrow('refused')
})

test('a signal stops the wait for a header, and for a body', async () => {
  for (const script of [{ hang: true }, () => new Readable({ read() {} })]) {
    const signal = AbortSignal.timeout(300)
    await expect(textOf(script, { signal })).rejects.toMatchObject({ name: 'TimeoutError' })
  }
})

describe('redirects', () => {
  test('five are followed', async () => {
    expect(await textOf([...Array(5).fill(reply.redirect('/')), 'there'])).toBe('there')
  })

  test('an identity, a token and input stay with their server', async () => {
    const other = await start({ '/': 'other' })
    const first = await start({ '/': reply.redirect('/next'), '/next': reply.redirect(other.url) })
    const identity = await createIdentity('guest')
    const response = await request(first.url, { identity, body: 'a', token: 't', input: 'i' })
    expect([response.url, await response.text()]).toEqual([`${other.url}/`, 'other'])
    expect(first.requests.map((each) => each.identity.name)).toEqual(['guest', 'guest'])
    expect(other.requests).toMatchObject([{ url: `${other.url}/`, identity: undefined }])
  })

  test('one to another scheme, or with follow off, is returned', async () => {
    const { url } = await start({
      '/': reply.redirect('https://localhost/'),
      '/a': reply.redirect('/'),
    })
    expect((await request(url)).meta).toBe('https://localhost/')
    expect((await request(`${url}/a`, { follow: false })).meta).toBe('/')
  })
})

describe('uploads', () => {
  test('a stream is sent with its parameters', async () => {
    const { port, requests } = await start({ '/a': 'done' })
    const body = Readable.from([Buffer.from('ab'), Buffer.from('c')])
    await (await request(`titan://localhost:${port}/a;token=x%3By`, { body, size: 3 })).text()
    expect(requests[0].upload).toEqual({
      size: 3,
      mime: 'text/gemini',
      token: 'x;y',
      body: Buffer.from('abc'),
    })
  })

  test('a stream of the wrong size is an error', async () => {
    await expect(textOf('done', { body: Readable.from(['ab']), size: 3 })).rejects.toThrow(
      '3 bytes',
    )
  })

  test('an early refusal is read', async () => {
    const { url } = await serving(new App().titan('/', { maxSize: 1 }, () => ''))
    const response = await request(url, { body: Buffer.alloc(80_000_000), knownHosts: false })
    expect(response.status).toBe(50)
  })
})

test('the first key is pinned; a renewal passes, and a new key does not until trusted', async () => {
  const knownHosts = `${makeFolder()}/new/known-hosts`
  const port = await freePort()
  async function visitWith(pair, options) {
    const server = await serving(new App(), { ...pair, port })
    return request(server.url, { knownHosts, ...options }).finally(server.close)
  }
  const first = await createCertificate({ name: 'localhost' })
  const other = await createCertificate({ name: 'localhost' })
  await visitWith(first)
  expect(readFileSync(knownHosts, 'utf8')).toMatch(
    new RegExp(`^localhost:${port} SHA256:\\w{64}\n$`),
  )
  await visitWith(await createCertificate({ name: 'localhost', key: first.key }))
  await expect(visitWith(other)).rejects.toMatchObject({ code: 'KEY_CHANGED' })
  await visitWith(other, { trustNewKey: true })
  expect((await visitWith(other)).status).toBe(51)
})
