import { expect, test } from 'vitest'
import { createIdentity } from '../../src/client/index.ts'
import { startFleet } from '../support/fleet.ts'
import { makeFolder } from '../support/folders.ts'
import { projectRoot, run } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get, open } from '../support/raw-client.ts'
import { startRedis } from '../support/redis.ts'

test.runIf(has('systemd-analyze'))('systemd accepts the unit', async () => {
  const { code, stderr } = await run('systemd-analyze', [
    'verify',
    // The man page comes with the Debian package.
    '--man=no',
    `${projectRoot}deploy/propus.service`,
  ])
  expect([code, stderr]).toEqual([0, expect.not.stringContaining('propus')])
})

const APP = `
  import { App } from 'propus'
  import { serveFiles } from 'propus/files'
  import { passwordLogin, rateLimit } from 'propus/middleware'
  const login = passwordLogin({ check: (_, password) => password === 'right' })
  export default new App()
    .use(rateLimit({ limit: 10_000 }))
    .mount('/login', login.prompts)
    .get('/me', login.required, (c) => c.locals.account + ' ' + process.pid)
    .get('/limited', rateLimit({ limit: 3, window: 600_000 }), (c) => c.remoteAddress)
    .get('/stream', async function* () { yield process.pid; await new Promise(() => {}) })
    .mount('/', serveFiles('site'))`

test.runIf(has('redis-server') && has('haproxy'))(
  'two processes behind HAProxy act as one',
  async () => {
    const cwd = makeFolder({ 'app.ts': APP, 'site/index.gmi': 'static' })
    let { port, nodes, redis, redisPort } = await startFleet('app.ts', cwd)
    const twice = async (path, options) => [
      await get(port, path, options),
      await get(port, path, options),
    ]
    const statusesOf = async (path, options) =>
      (await twice(path, options)).map(({ status }) => status)

    // A login holds on both.
    const member = await createIdentity('member')
    const { header } = await get(port, '/login?me', member)
    await get(port, `${header.slice(3)}?right`, member)
    expect((await twice('/me', member)).map(({ text }) => text).sort()).toEqual(
      nodes.map(({ child }) => `me ${child.pid}`).sort(),
    )

    // The limit is shared, by the client's own address.
    expect((await twice('/limited', { from: '127.0.0.2' })).map(({ text }) => text)).toEqual([
      '127.0.0.2',
      '127.0.0.2',
    ])
    expect(await statusesOf('/limited', { from: '127.0.0.2' })).toEqual([20, 44])
    expect(await statusesOf('/limited', { from: '127.0.0.3' })).toEqual([20, 20])

    // Redis goes silent, and then away.
    async function expectOutage(recover) {
      expect([await statusesOf('/me', member), await statusesOf('/')]).toEqual([
        [41, 41],
        [20, 20],
      ])
      await recover()
      await expect.poll(() => statusesOf('/me', member), { timeout: 15_000 }).toEqual([20, 20])
    }
    redis.child.kill('SIGSTOP')
    await expectOutage(() => redis.child.kill('SIGCONT'))
    redis.child.kill('SIGKILL')
    await redis.exited
    await expectOutage(async () => {
      redis = await startRedis(redisPort, { dir: redis.dir })
    })

    // Killing one loses only its own connections.
    const streams = [await open(port), await open(port)]
    for (const { socket } of streams) socket.write('gemini://localhost/stream\r\n')
    const pidOf = ({ chunks }) => Number(`${Buffer.concat(chunks)}`.split('\n')[1])
    await expect.poll(() => streams.every(pidOf)).toBe(true)
    process.kill(pidOf(streams[0]), 'SIGKILL')
    expect((await streams[0].finished).clean).toBe(false)
    expect([await statusesOf('/me', member), streams[1].tcp.readableEnded]).toEqual([
      [20, 20],
      false,
    ])
  },
)
