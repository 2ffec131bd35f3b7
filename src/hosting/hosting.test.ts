import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import net from 'node:net'
import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { hasProc, openFiles, propus, startPropus } from '../../test/support/processes.ts'
import { freePort, get } from '../../test/support/raw-client.ts'
import { createCertificate } from '../certificates/create.ts'
import { createIdentity } from '../client/index.ts'

const APP = `
  import { setTimeout as sleep } from 'node:timers/promises'
  import { App } from 'propus'
  import { rateLimit, session } from 'propus/middleware'
  export default new App()
    .get('/pid', () => process.pid)
    .get('/slow', () => (console.log('slow began'), sleep(1000, 'late')))
    .get('/limited', rateLimit({ limit: 3, window: 600_000 }), () => '')
    .get('/count', session(), async ({ locals: { session } }) => {
      await session.update((data) => { data.n = (data.n ?? 0) + 1 })
      return session.data.n
    })
    .every(100, function sweep() {})
    .every(100, () => { throw new Error('Out of tea') }, { name: 'brew' })`

const configFor = (folder) => `
  listen = "127.0.0.1"
  data-dir = "data"
  log = { file = "access.log", format = "json" }
  metrics.port = 0
  [[host]]
  name = "localhost"
  folder = "${folder}"
  path = [{ at = "/app", app = "app.ts" }]`

async function startHost(flags) {
  const files = { 'one/index.gmi': 'one', 'two/index.gmi': 'two', 'app.ts': APP }
  const cwd = makeFolder({ ...files, 'propus.toml': configFor('one') })
  const server = await startPropus([...flags, '--port', await freePort()], { cwd, detached: true })
  const repeat = async (times, path, options) => {
    const replies = []
    while (replies.length < times) replies.push(await get(server.port, path, options))
    return replies
  }
  return Object.assign(server, { cwd, repeat })
}

describe.each([[[]], [['--workers', '2']]])('with the flags %j', (flags) => {
  test('SIGHUP reloads and reopens the log, drops no request, and keeps the last good config', async () => {
    const { cwd, child, port, printed, repeat } = await startHost(flags)
    const slow = get(port, '/app/slow')
    await printed(/slow began/)
    const meanwhile = repeat(40, '/')
    writeFileSync(`${cwd}/propus.toml`, configFor('two'))
    child.kill('SIGHUP')
    await printed(/Reloaded/)
    expect((await meanwhile).map(({ status }) => status)).toEqual(Array(40).fill(20))
    expect((await slow).text).toBe('late')

    writeFileSync(
      `${cwd}/propus.toml`,
      `${configFor('one')}\n[[host]]\nname = "b.test"\napp = "missing.ts"`,
    )
    renameSync(`${cwd}/access.log`, `${cwd}/access.log.1`)
    child.kill('SIGHUP')
    await printed(/Not reloaded.*missing/)
    expect((await repeat(4, '/?after')).map(({ text }) => text)).toEqual(Array(4).fill('two'))
    await expect
      .poll(() => readFileSync(`${cwd}/access.log`, 'utf8').match(/localhost\/\?/g))
      .toHaveLength(4)
  })

  test('what a config kept back is served after a reload without it, as after a start', async () => {
    const host = '[[host]]\nname = "localhost"\nfolder = "s"\n'
    const cwd = makeFolder({
      's/old/page.gmi': 'page',
      'propus.toml': `${host}[[host.path]]\nat = "/run"\ncgi = "s/old"`,
    })
    const { child, port, printed } = await startPropus([...flags, '--port', await freePort()], {
      cwd,
      detached: true,
    })
    expect((await get(port, '/old/page.gmi')).status).toBe(51)
    writeFileSync(`${cwd}/propus.toml`, host)
    child.kill('SIGHUP')
    await printed(/Reloaded/)
    expect((await get(port, '/old/page.gmi')).text).toBe('page')
  })

  test('metrics count, and SIGTERM turns health off, drains and exits 0', async () => {
    const server = await startHost(flags)
    const [, url] = await server.printed(/Metrics +(\S+)metrics/)
    await server.repeat(4, '/')
    net
      .connect(server.port, '127.0.0.1')
      .on('error', () => {})
      .end('junk\r\n')
    const metrics = async () => (await (await fetch(`${url}metrics`)).text()).split('\n')
    await expect
      .poll(metrics, { timeout: 5000 })
      .toEqual(
        expect.arrayContaining([
          'propus_requests_total{host="localhost",status="20"} 4',
          'propus_response_bytes_total{host="localhost"} 12',
          'propus_request_duration_seconds_count{host="localhost"} 4',
          'propus_handshake_failures_total 1',
          'propus_open_connections 0',
          expect.stringMatching(
            /^propus_job_runs_total{name="localhost.app 100 sweep",outcome="ok"} [1-9]/,
          ),
          expect.stringMatching(
            /^propus_job_runs_total{name="localhost.app brew",outcome="failed"} [1-9]/,
          ),
          'propus_job_runs_total{name="localhost/app brew",outcome="ok"} 0',
          'propus_jobs_running{name="localhost/app brew"} 0',
          expect.stringMatching(/^propus_job_duration_seconds_count{.*sweep"} [1-9]/),
          expect.stringMatching(/^propus_job_last_success_timestamp_seconds{.*sweep"} [12]\d{9}\./),
        ]),
      )
    expect((await fetch(`${url}health`)).status).toBe(200)

    const slow = get(server.port, '/app/slow')
    await server.printed(/slow began/)
    server.child.kill('SIGTERM')
    await expect.poll(async () => (await fetch(`${url}health`)).status).toBe(503)
    expect([(await slow).text, await server.exited]).toEqual(['late', 0])
  })
})

describe('workers', () => {
  test('share one certificate, tickets, sessions and rate limits', async () => {
    const { cwd, repeat } = await startHost(['--workers', '2'])
    const [{ session }] = await repeat(1, '/')
    const resumed = await repeat(6, '/app/pid', { session })
    expect([
      new Set(resumed.map(({ text }) => text)).size,
      resumed.every((each) => each.resumed),
    ]).toEqual([2, true])
    expect(readdirSync(`${cwd}/data/certificates/localhost`)).toEqual(['cert.pem', 'key.pem'])
    const counts = await repeat(4, '/app/count', await createIdentity('guest'))
    expect(counts.map(({ text }) => text).join()).toBe('1,2,3,4')
    expect((await repeat(5, '/app/limited')).map(({ status }) => status).join()).toBe(
      '20,20,20,44,44',
    )
  })

  test('one that dies is replaced, with back-off and the last good config and key', async () => {
    const { cwd, port, printed } = await startHost(['--workers', '1'])
    writeFileSync(`${cwd}/propus.toml`, 'broken')
    writeFileSync(`${cwd}/data/certificates/localhost/key.pem`, '')
    for (const delay of [100, 200]) {
      process.kill(Number((await get(port, '/app/pid')).text), 'SIGKILL')
      await printed(new RegExp(`another starts in ${delay} ms`))
      await expect.poll(async () => (await get(port, '/')).text, { timeout: 15_000 }).toBe('one')
    }
  })

  test.runIf(hasProc)('a connection that is being handed to one that dies is closed', async () => {
    const { child, port } = await startHost(['--workers', '1'])
    const worker = Number((await get(port, '/app/pid')).text)
    // By name and not by count, since the last connection may not be closed yet.
    const before = openFiles(child.pid)
    const isNewSocket = (file) => file.startsWith('socket:') && !before.includes(file)
    process.kill(worker, 'SIGSTOP')
    const client = net.connect(port, '127.0.0.1').on('error', () => {})
    await expect.poll(() => openFiles(child.pid).some(isNewSocket)).toBe(true)
    process.kill(worker, 'SIGKILL')
    client.resume()
    await expect.poll(() => client.destroyed, { timeout: 5000 }).toBe(true)
  })

  test('one that hangs turns health off, and is replaced', { timeout: 60_000 }, async () => {
    const { port, printed } = await startHost(['--workers', '1'])
    const [, url] = await printed(/Metrics +(\S+)metrics/)
    const health = async () => (await fetch(`${url}health`)).status
    const hung = (await get(port, '/app/pid')).text
    process.kill(hung, 'SIGSTOP')
    await expect.poll(health).toBe(503)
    await expect.poll(health, { timeout: 40_000 }).toBe(200)
    await printed(new RegExp(`Worker ${hung} has not answered for 15 s`))
    expect((await get(port, '/app/pid')).text).not.toBe(hung)
  })

  test('one whose start never ends is given up, and holds up no stop', {
    timeout: 90_000,
  }, async () => {
    const cwd = makeFolder({
      'app.ts': `import { existsSync } from 'node:fs'
        import { App } from 'propus'
        export default new App().get('/', () => process.pid).onStart(() => { if (existsSync('hang')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0) })`,
    })
    const flags = ['app.ts', '--workers', '1', '--port', await freePort()]
    const server = await startPropus(flags, { cwd, detached: true })
    writeFileSync(`${cwd}/hang`, '')
    process.kill(Number((await get(server.port, '/')).text), 'SIGKILL')
    await expect.poll(() => server.stderr, { timeout: 60_000 }).toContain('did not start within')
    server.child.kill('SIGTERM')
    expect([await server.exited, server.stderr]).toEqual([0, expect.stringContaining('is killed')])
  })

  test('a mistake is told once', async () => {
    const { code, stderr } = await propus(['missing', '--workers', '3'])
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^propus: Cannot serve missing.*\n$/)])
  })
})

test('a certificate that ends within 30 days is warned of', async () => {
  const cwd = makeFolder(await createCertificate({ name: 'localhost', days: 20 }))
  const server = await startPropus(['-c', 'cert', '-k', 'key', '--listen', '127.0.0.1'], { cwd })
  expect(await server.printed(/expires on \d{4}.*propus cert renew/)).toBeTruthy()
})
