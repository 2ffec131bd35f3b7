import { expect, test } from 'vitest'
import { readProxyHeader } from './proxy-header.ts'

const v2 = (hex) =>
  Buffer.concat([Buffer.from('\r\n\r\n\0\r\nQUIT\n'), Buffer.from(hex.replaceAll(' ', ''), 'hex')])

test.each([
  [Buffer.from('PROXY TCP4 192.0.2.1 192.0.2.2 1 1965\r\n'), '192.0.2.1'],
  [Buffer.from('PROXY TCP6 2001:db8::1 ::1 1 1965\r\n'), '2001:db8::1'],
  [Buffer.from('PROXY UNKNOWN\r\n'), undefined],
  [v2('21 11 000f c0000201 c0000202 0001 07ad 040000'), '192.0.2.1'],
  [v2(`21 21 0024 20010db8${'0'.repeat(23)}1 ${'0'.repeat(32)} 0001 0000`), '2001:db8::1'],
  [v2(`21 21 0024 ${'0'.repeat(20)}ffffc0000201 ${'0'.repeat(32)} 0001 0000`), '192.0.2.1'],
  [v2('20 00 0000'), undefined],
])('header %# is read once it is whole', (header, address) => {
  for (let end = 1; end < header.length; end++)
    expect(readProxyHeader(header.subarray(0, end))).toBeUndefined()
  const followed = Buffer.concat([header, Buffer.from('\x16\x03')])
  expect(readProxyHeader(followed)).toEqual({
    isValid: true,
    address,
    port: address && 1,
    consumed: header.length,
  })
})

test.each([
  Buffer.from('\x16\x03\x01'),
  Buffer.from('PROXY TCP4 ::1 ::1 1 1\r\n'),
  Buffer.from('PROXY TCP4 evil 192.0.2.2 1 1\r\n'),
  Buffer.from(`PROXY ${'a'.repeat(200)}`),
  v2('31 11 0000'),
  v2('21 11 0004 c0000201'),
])('nonsense %# is invalid', (bytes) => {
  expect(readProxyHeader(bytes)).toEqual({ isValid: false })
})
