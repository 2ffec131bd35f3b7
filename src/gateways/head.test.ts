import { expect, test } from 'vitest'
import { makeScripts } from '../../test/support/scripts.ts'
import { App } from '../index.ts'
import { visitor } from '../testing/index.ts'
import { cgi } from './index.ts'

function visitScript(code) {
  const folder = makeScripts({ a: `#!/bin/sh\n${code}` })
  return visitor(new App().mount('/', cgi(folder))).get('/a')
}

test.each([
  ["printf 'Content-type: text/html\\r\\n\\r\\n20 a/b\\r\\nx\\n\\ny'", '20 a/b\r\nx\n\ny'],
  ["echo 'X-Powered-By: PHP'; sleep 0.05; echo; sleep 0.05; echo 30 /b", '30 /b\r\n'],
  ["printf 'Status: 404 Not Found\\r\\n\\r\\nFile not found.'", '51 Not found\r\n'],
])('HTTP headers are passed over in %s', async (code, reply) => {
  expect(`${(await visitScript(code)).raw}`).toBe(reply)
})

test.each([
  ["printf 'Status: 500 Oops\\n\\n20 a/b\\n'", 'HTTP status 500'],
  ["printf 'Content-type: text/html\\n\\n<p>\\n'", 'sent HTTP headers, and after those'],
  ["yes 'X-More: a'", 'no end within 16384 bytes'],
])('%s is 42, with the cause in the log', async (code, cause) => {
  const { status, logs } = await visitScript(code)
  expect([status, logs[0]]).toEqual([42, expect.stringContaining(cause)])
})
