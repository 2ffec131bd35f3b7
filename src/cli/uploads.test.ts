import { once } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import {
  cli,
  hasProc,
  listening,
  memoryMb,
  start,
  startPropus,
} from '../../test/support/processes.ts'
import { get, open, put, send } from '../../test/support/raw-client.ts'
import { createCertificate } from '../certificates/create.ts'
import { createIdentity } from '../client/index.ts'

describe('who may upload', () => {
  test('with nothing set, whoever has the token that is made, kept and shown', async () => {
    const args = [makeFolder(), '--titan', '--data-dir', makeFolder()]
    const [, token] = (await startPropus(args)).stdout.match(/the token (\w+)/)
    const { port } = await startPropus(args)
    expect((await put(port, '/a', 'a')).status).toBe(50)
    const line = `titan://localhost:1965;token=${token};mime=text/plain; charset=utf-8;size=4`
    expect((await send(port, `${line}\r\nhome`)).header).toBe('30 gemini://localhost/')
    expect((await get(port, '/')).text).toBe('home')
    expect((await get(port, 'titan://localhost/;edit')).text).toBe('home')
  })

  test("with spacecat's command line, whoever meets both of its variables", async () => {
    const [identity, other] = [await createIdentity('author'), await createIdentity('author')]
    const cwd = makeFolder({ 'public/': '', ...(await createCertificate({ name: 'localhost' })) })
    const env = {
      TITAN_REQUIRE_TOKEN: 'hunter2',
      TITAN_REQUIRE_CERT_FINGERPRINT: identity.fingerprint.toUpperCase().match(/../g).join(':'),
    }
    const args = ['./public', '--cert', 'cert', '--key', 'key', '-t', '--listen', '127.0.0.1']
    const server = await startPropus(args, { cwd, env })
    const parameters = ';token=hunter2'
    const attempts = [
      { parameters },
      { ...other, parameters },
      identity,
      { ...identity, parameters },
    ]
    const statuses = []
    for (const options of attempts)
      statuses.push((await put(server.port, '/a', 'a', options)).status)
    expect(statuses).toEqual([60, 61, 50, 30])
    await server.printed(/ 30 titan/)
    expect(server.stdout).not.toContain('hunter2')
  })

  test('the flags widen it, and the banner names the history', async () => {
    const flags = ['--titan-public', '--titan-delete', '--titan-max-size', '3']
    const { port, stdout } = await startPropus([makeFolder({ 'a.gmi': 'old' }), ...flags])
    expect((await put(port, '/a', 'four')).status).toBe(50)
    expect((await put(port, '/a', '')).status).toBe(30)
    const kept = `${stdout.match(/History +(.*)/)[1]}/a.gmi`
    expect(readFileSync(`${kept}/${readdirSync(kept)}`, 'utf8')).toBe('old')
  })
})

describe('a page is never lost', () => {
  async function startUpload() {
    const root = makeFolder({ 'a.gmi': 'old' })
    const server = await startPropus([root, '--titan-public'])
    const { socket, tcp } = await open(server.port)
    socket.write(`titan://localhost/a;size=1000000\r\n${'x'.repeat(500_000)}`)
    await expect.poll(() => readdirSync(root)).toHaveLength(2)
    return { root, server, tcp }
  }

  test('to a cut connection', async () => {
    const { root, server, tcp } = await startUpload()
    tcp.destroy()
    await expect.poll(() => readdirSync(root)).toEqual(['a.gmi'])
    expect((await get(server.port, '/a')).text).toBe('old')
  })

  test('to kill -9, and its draft is never served', async () => {
    const { root, server } = await startUpload()
    server.child.kill('SIGKILL')
    const { port } = await startPropus([root, '--titan-public', '--list'])
    expect((await get(port, '/a')).text).toBe('old')
    expect((await get(port, '/')).text).not.toContain('draft')
    expect((await get(port, `/${readdirSync(root).sort()[0]}`)).status).toBe(51)
    expect((await put(port, '/a', 'new')).status).toBe(30)
  })

  test('to a disk that takes no more', async () => {
    const root = makeFolder({ 'a.gmi': 'old' })
    const command = ['-c', 'ulimit -f 100 && exec "$@"', 'sh', process.execPath, cli]
    const { port } = await listening(start('sh', [...command, root, '--titan-public', '-p0']))
    const { header } = await put(port, '/a', Buffer.alloc(2_000_000))
    expect(header).toBe('40 The disk is full, so nothing was changed')
    expect([(await get(port, '/a')).text, readdirSync(root)]).toEqual(['old', ['a.gmi']])
  })

  test('to two processes that write it at once', async () => {
    const args = [makeFolder(), '--titan-public']
    const servers = [await startPropus(args), await startPropus(args)]
    const uploads = [...'01234567'].map((text) => put(servers[text % 2].port, '/a', text))
    for (const { header } of await Promise.all(uploads)) expect(header).toMatch(/^30 /)
    const kept = `${servers[0].stdout.match(/History +(.*)/)[1]}/a.gmi`
    const versions = readdirSync(kept).map((name) => readFileSync(`${kept}/${name}`, 'utf8'))
    expect([...versions, (await get(servers[0].port, '/a')).text].sort().join('')).toBe('01234567')
  })
})

test.runIf(hasProc)('a 1 GiB upload to disk adds under 30 MB', { timeout: 180_000 }, async () => {
  const root = makeFolder()
  const { port, child } = await startPropus([root, '--titan-public', '--titan-max-size', 2 ** 30])
  await put(port, '/first.bin', 'a')
  const before = memoryMb(child.pid)
  const { socket, finished } = await open(port)
  socket.write(`titan://localhost/big.bin;size=${2 ** 30}\r\n`)
  const chunk = Buffer.alloc(2 ** 20)
  for (let count = 0; count < 1024; count++) if (!socket.write(chunk)) await once(socket, 'drain')
  expect((await finished).status).toBe(30)
  expect(statSync(`${root}/big.bin`).size).toBe(2 ** 30)
  expect(memoryMb(child.pid, 'VmHWM') - before).toBeLessThan(30)
})
