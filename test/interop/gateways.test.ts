import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { fastcgi } from '../../src/gateways/index.ts'
import { App } from '../../src/index.ts'
import { assertPage, assertStatus, visitor } from '../../src/testing/index.ts'
import { makeFolder } from '../support/folders.ts'
import { start } from '../support/processes.ts'
import { findProgram, has } from '../support/programs.ts'
import { makeScripts } from '../support/scripts.ts'

const binary = Buffer.concat([Buffer.from('a\nb\rc'), randomBytes(200_000)])

async function visitorThrough(socket, scripts) {
  await expect.poll(() => existsSync(socket), { timeout: 10_000 }).toBe(true)
  return visitor(new App().mount('/bin', fastcgi(socket, { scripts, titan: true })))
}

test.runIf(has('fcgiwrap'))('FastCGI runs a script through fcgiwrap', async () => {
  const folder = makeScripts({
    echo: '#!/bin/sh\nprintf "20 text/plain\\r\\n%s|" "$PATH_INFO?$QUERY_STRING"\nwc -c',
    bare: '#!/bin/sh\nprintf "20 a/b\\r\\na\\nb\\rc"',
    binary: '#!/bin/sh\nprintf "Status: 200\\r\\n\\r\\n20 a/b\\r\\n"; cat',
  })
  const socket = `${makeFolder()}/socket`
  start(findProgram('fcgiwrap'), ['-s', `unix:${socket}`])
  const guest = await visitorThrough(socket, folder)
  assertPage(await guest.get(`/bin/echo/a%20b?${'q'.repeat(300)}`), `/a b?${'q'.repeat(300)}|0`)
  assertPage(await guest.upload('/bin/echo', 'a'.repeat(300_000)), '|300000')

  // As the docs say: it rewrites line ends until it has seen an empty line.
  expect(`${(await guest.get('/bin/bare')).raw}`).toBe('20 a/b\r\na\r\nb\r\nc')
  const sent = binary.subarray(0, 30_000)
  expect((await (await guest.upload('/bin/binary', sent)).bytes()).equals(sent)).toBe(true)
})

test.runIf(has('php-fpm8.2'))('FastCGI runs a script through PHP-FPM', async () => {
  const folder = makeFolder({
    'hello.php': '<?php echo "20 text/gemini\\r\\n# ", $_SERVER["PATH_INFO"], $_GET["q"];',
    'binary.php': '<?php echo "20 a/b\\r\\n"; readfile("php://input");',
    'broken.php': '<?php missing();',
  })
  const socket = `${makeFolder()}/socket`
  const config = makeFolder({
    conf: `error_log = /dev/null\n[www]\nlisten = ${socket}\npm = static\npm.max_children = 1`,
  })
  start(findProgram('php-fpm8.2'), ['-FR', '-y', `${config}/conf`], { detached: true })
  const guest = await visitorThrough(socket, folder)
  assertPage(await guest.get('/bin/hello.php/a?q=b'), '# /ab')
  expect((await (await guest.upload('/bin/binary.php', binary)).bytes()).equals(binary)).toBe(true)
  for (const dialect of ['molly-brown', 'gmid', 'jetforce', 'gmcapsule']) {
    const app = new App().mount('/', fastcgi(socket, { scripts: folder, dialect }))
    assertStatus(await visitor(app).get('/hello.php/a?q=b'), 20, 'text/gemini')
  }
  const broken = await guest.get('/bin/broken.php')
  assertStatus(broken, 42)
  expect(broken.logs.join()).toContain('undefined function missing()')
})
