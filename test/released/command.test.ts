import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createProgram } from '../../src/cli/program.ts'
import { configSchema } from '../../src/config/schema.ts'
import { reply } from '../../src/index.ts'
import { double } from '../../src/testing/index.ts'
import { makeFolder } from '../support/folders.ts'
import { propus } from '../support/processes.ts'
import { freePort } from '../support/raw-client.ts'
import { commandLines, configLines } from './command-surface.ts'
import { released } from './stored.ts'

test.each([
  ['commands.txt', commandLines(createProgram())],
  ['config-keys.txt', configLines(configSchema('.'))],
])('every line of %s still holds', (listing, today) => {
  const lines = readFileSync(released(listing), 'utf8').trim().split('\n')
  expect(lines.filter((line) => !today.includes(line))).toEqual([])
})

// 90, for a changed key, is in data.test.ts.
test.each([
  [0, 'page'],
  [8, { raw: 'junk' }],
  [10, reply.input('Name')],
  [18, { partial: 'half' }],
  [28, { hang: true }, '--timeout', '1'],
  [30, reply.redirect('/'), '--no-follow'],
  [40, reply.slowDown(1)],
  [47, reply.redirect('/')],
  [50, reply.gone()],
  [60, reply.certificateRequired()],
  [63, 'page', '--max-size', '1'],
])('get exits with %i for %j', async (code, script, ...flags) => {
  const server = await double({ '/': script })
  onTestFinished(server.close)
  expect((await propus(['get', server.url, ...flags])).code).toBe(code)
})

test.each([
  [0, 'check', 'good'],
  [1, 'check', 'broken'],
  [1, '--no-such-flag'],
  [3, 'get', 'https://localhost/'],
  [7, 'get', `localhost:${await freePort()}`],
])('the command exits with %i for %s %s', async (code, ...args) => {
  const cwd = makeFolder({ 'good/index.gmi': '=> /', 'broken/index.gmi': '=> none' })
  expect((await propus(args, { cwd })).code).toBe(code)
})
