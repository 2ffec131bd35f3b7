import { readdirSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { propus } from '../../../test/support/processes.ts'
import { reply } from '../../index.ts'
import { double } from '../../testing/index.ts'
import { withProgress } from '../progress.ts'

async function start(script) {
  const server = await double({ '/': script })
  onTestFinished(server.close)
  return server
}

test.each([
  ['body\x1b', 0, 'body\x1b', '20 text/gemini'],
  [reply.input('Name'), 10, '', '10 Name'],
  [reply.redirect('https://localhost/'), 30, '', '30 https'],
  [reply.slowDown(3), 40, '', '44 3'],
  [reply.gone(), 50, '', '52 Gone'],
  [reply.certificateRequired(), 60, '', '60 '],
  [{ raw: 'junk' }, 8, '', 'malformed'],
  [{ partial: 'half' }, 18, 'half', 'cut short'],
])('get of %j exits %i', async (script, code, stdout, message) => {
  const result = await propus(['get', (await start(script)).url])
  expect(result).toEqual({ code, stdout, stderr: expect.stringContaining(message) })
})

test('--output is written only when the body is whole', async () => {
  const cwd = makeFolder({ out: 'old' })
  const { url } = await start([{ partial: 'half' }, 'new'])
  for (const contents of ['old', 'new']) {
    await propus(['get', url, '-o', 'out'], { cwd })
    expect([readFileSync(`${cwd}/out`, 'utf8'), readdirSync(cwd)]).toEqual([contents, ['out']])
  }
})

test('put sends a file or standard input, with an identity and a token', async () => {
  const cwd = makeFolder({ 'a.png': 'picture' })
  const { url, requests } = await start(reply.redirect('/'))
  await propus(['cert', 'identity', 'me'], { cwd })
  const file = await propus(['put', url, 'a.png', '-c', 'me.crt', '--token', 't'], { cwd })
  expect(file).toEqual({ code: 0, stdout: '', stderr: `30 ${url}/\n` })
  await propus(['put', url, '-'], { input: 'typed', env: { TITAN_TOKEN: 'e' } })
  expect(
    requests.map(({ identity, upload }) => [
      identity?.name,
      upload.mime,
      upload.token,
      `${upload.body}`,
    ]),
  ).toEqual([
    ['me', 'image/png', 't', 'picture'],
    [undefined, 'text/gemini', 'e', 'typed'],
  ])
  expect((await propus(['put', url, 'none'], { cwd })).stderr).toContain('Cannot read none')
})

test.each([true, false])('progress is shown if isTTY is %s', async (isTTY) => {
  const written = []
  async function* slow() {
    yield Buffer.alloc(1e6)
    await sleep(700)
  }
  const terminal = { isTTY, write: (text) => written.push(text) }
  for await (const _ of withProgress(slow(), { total: 4e6, terminal }));
  expect(written.join('').includes('1.0 MB of 4.0 MB (25%)')).toBe(isTTY)
})

test('a URL without its scheme may hold another in its query', async () => {
  const { port, requests } = await start('page')
  expect((await propus(['get', `localhost:${port}/?gemini://localhost/`])).stdout).toBe('page')
  expect(requests[0].input).toBe('gemini://localhost/')
})

test.each([
  ['cp437', [0xc9, 0xcd, 0xbb], '╔═╗'],
  ['windows-1252', [0x80], '€'],
  ['no-such', [0xc3, 0xa9], 'é'],
])('a terminal is shown a page in %s', async (charset, bytes, text) => {
  const { url } = await start(reply.ok(Buffer.from(bytes), `text/plain; charset=${charset}`))
  const env = { NODE_OPTIONS: '--import=data:text/javascript,process.stdout.isTTY=true' }
  expect(await propus(['get', url], { env })).toMatchObject({ code: 0, stdout: text })
})
