import { Duplex } from 'node:stream'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { readServerName } from './client-hello.ts'

function helloFor(servername) {
  return new Promise((resolve) => {
    tls.connect({ servername, socket: new Duplex({ read() {}, write: resolve }) })
  })
}

test('the name is read once the whole hello is there', async () => {
  const hello = await helloFor('Example.org')
  for (let end = 1; end < hello.length; end++) {
    expect(readServerName(hello.subarray(0, end))).toBeUndefined()
  }
  expect(readServerName(hello)).toEqual({ name: 'example.org' })
})

test('a hello may be split over records', async () => {
  const message = (await helloFor('example.org')).subarray(5)
  const record = (part) => [22, 3, 1, part.length >> 8, part.length & 255, ...part]
  const split = Buffer.from([...record(message.subarray(0, 3)), ...record(message.subarray(3))])
  expect(readServerName(split)).toEqual({ name: 'example.org' })
})

test('no SNI, and no TLS, give no name', async () => {
  expect(readServerName(await helloFor(''))).toEqual({ name: undefined })
  expect(readServerName(Buffer.from('GET /'))).toEqual({ name: undefined })
})
