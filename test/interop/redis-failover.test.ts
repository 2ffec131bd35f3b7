import { once } from 'node:events'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { App } from '../../src/index.ts'
import { rateLimit } from '../../src/middleware/index.ts'
import { readServerName } from '../../src/protocol/client-hello.ts'
import { redisStore } from '../../src/store/index.ts'
import { CARRIER } from '../../src/store/store.ts'
import { makeFolder } from '../support/folders.ts'
import { propus, run, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePort, get } from '../support/raw-client.ts'
import { startRedis } from '../support/redis.ts'
import { serving } from '../support/serving.ts'

const RECOVERY = { timeout: 20_000, interval: 100 }

function storeAt(url) {
  const logs = []
  const store = redisStore(url, { log: (line) => logs.push(line) })
  onTestFinished(() => store.close())
  return Object.assign(store, { logs, count: () => store.update('n', (n = 0) => n + 1) })
}

async function listen(onConnection) {
  const server = net.createServer((socket) => onConnection(socket.on('error', () => {})))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return server.address().port
}

/** One address in front of whichever server is its `target`. With none, it accepts and says nothing. */
async function startBalancer(target) {
  const balancer = { target, clients: [] }
  balancer.port = await listen((client) => {
    balancer.clients.push(client)
    if (balancer.target)
      client.pipe(net.connect(balancer.target, '127.0.0.1').on('error', () => {})).pipe(client)
  })
  return balancer
}

async function startPair(flags = []) {
  const ports = [await freePort(), await freePort()]
  const primary = await startRedis(ports[0], {
    flags: [...flags, '--repl-diskless-sync-delay', '0'],
  })
  const replica = await startRedis(ports[1], {
    flags: [...flags, '--replicaof', '127.0.0.1', ports[0]],
  })
  await replica.printed(/sync: Finished with success/)
  return { ports, primary }
}

const PASSWORD = ['--requirepass', 'p@ss', '--masterauth', 'p@ss']

/** Starts three that watch a primary, and gives their ports. */
async function startSentinels(primaryPort, downAfterMs = 500) {
  const sentinels = []
  while (sentinels.length < 3) {
    const port = await freePort()
    const cwd = makeFolder({
      conf: `port ${port}
      bind 127.0.0.1
      requirepass watch
      user narrow on >peek +sentinel|get-master-addr-by-name
      sentinel monitor main 127.0.0.1 ${primaryPort} 2
      sentinel auth-pass main p@ss
      sentinel down-after-milliseconds main ${downAfterMs}
      sentinel failover-timeout main ${4 * downAfterMs}\n`,
    })
    sentinels.push({ port, process: start('redis-sentinel', ['conf'], { cwd }) })
  }
  for (const { process } of sentinels) await process.printed(/(\+sentinel sentinel[\s\S]*){2}/)
  return sentinels.map(({ port }) => port)
}

function urlOf(sentinels, name = 'main', login = 'sentinel-password=watch') {
  return `redis+sentinel://:p%40ss@${sentinels.map((port) => `127.0.0.1:${port}`)}/${name}/1?${login}`
}

describe.runIf(has('redis-server'))('a Redis store', () => {
  test('recovers when the primary behind its address becomes a replica', async () => {
    const { ports } = await startPair()
    const balancer = await startBalancer(ports[0])
    const store = storeAt(`redis://127.0.0.1:${balancer.port}`)
    await store.count()
    await expect.poll(() => storeAt(`redis://127.0.0.1:${ports[1]}`).get('n'), RECOVERY).toBe(1)
    await run('redis-cli', ['-p', ports[1], 'REPLICAOF', 'NO', 'ONE'])
    await run('redis-cli', ['-p', ports[0], 'REPLICAOF', '127.0.0.1', ports[1]])
    balancer.target = ports[1]
    await expect(store.count()).rejects.toMatchObject({ status: 41 })
    await expect.poll(store.count, RECOVERY).toBe(2)
    expect(store.logs).toEqual([expect.stringContaining('READONLY'), 'The Redis store is back'])
  })

  test('recovers from a connection that is accepted but never answered', async () => {
    const port = await freePort()
    await startRedis(port)
    const balancer = await startBalancer(port)
    const store = storeAt(`redis://127.0.0.1:${balancer.port}`)
    await store.count()
    balancer.target = undefined
    balancer.clients[0].destroy()
    await expect(store.count()).rejects.toMatchObject({ status: 41 })
    await expect.poll(() => balancer.clients.length, RECOVERY).toBeGreaterThan(1)
    balancer.target = port
    await expect.poll(store.count, RECOVERY).toBe(2)
  })

  test('does not take a pause of this process for silence', async () => {
    const port = await freePort()
    await startRedis(port)
    const store = storeAt(`redis://127.0.0.1:${port}`)
    for (const count of [1, 2]) {
      const counting = store.count()
      await new Promise(setImmediate)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)
      expect(await counting).toBe(count)
    }
    expect(store.logs).toEqual([])
  })

  test.runIf(has('redis-sentinel'))(
    'follows the sentinels when the primary is killed',
    async () => {
      const { ports, primary } = await startPair(PASSWORD)
      const sentinels = await startSentinels(ports[0])
      // The first that is named is away.
      const store = storeAt(urlOf([await freePort(), ...sentinels]))
      expect(await store.count()).toBe(1)
      await expect
        .poll(() => storeAt(`redis://:p%40ss@127.0.0.1:${ports[1]}/1`).get('n'), RECOVERY)
        .toBe(1)

      primary.child.kill('SIGKILL')
      await primary.exited
      await expect(store.count()).rejects.toMatchObject({ status: 41 })
      await expect.poll(store.count, { ...RECOVERY, timeout: 60_000 }).toBe(2)
      await expect(storeAt(urlOf(sentinels, 'other')).count()).rejects.toThrow(
        'no primary named "other"',
      )
    },
  )

  test.runIf(has('redis-sentinel'))(
    'keeps the writes that it acknowledges during a planned failover, and messages follow it',
    async () => {
      const { ports } = await startPair(PASSWORD)
      const sentinels = await startSentinels(ports[0], 5000)
      const store = storeAt(urlOf(sentinels))
      const heard = []
      onTestFinished(await store[CARRIER].listen((_, text) => heard.push(text)))
      const failOver = ['-p', sentinels[2], '-a', 'watch', 'SENTINEL', 'FAILOVER', 'main']
      const acknowledged = []
      while (acknowledged.length < 40) {
        const key = `n:${acknowledged.length}`
        await store.set(key, 1)
        if (acknowledged.push(key) === 5)
          await expect.poll(async () => (await run('redis-cli', failOver)).stdout).toBe('OK\n')
        await sleep(100)
      }

      const promoted = storeAt(`redis://:p%40ss@127.0.0.1:${ports[1]}/1`)
      const kept = (await promoted.list('n:')).map(({ key }) => key)
      // One write may be on its way when the sentinels are next asked.
      expect(acknowledged.filter((key) => !kept.includes(key)).length).toBeLessThanOrEqual(1)
      await promoted[CARRIER].send('news', 'moved')
      await expect.poll(() => heard).toEqual(['moved'])
      expect(store.logs).toEqual([])

      const narrow = urlOf(sentinels, 'main', 'sentinel-user=narrow&sentinel-password=peek')
      expect(await storeAt(narrow).get('n:39')).toBe(1)
    },
  )

  test('that is frozen holds up no rate-limited page', async () => {
    const port = await freePort()
    const redis = await startRedis(port)
    const store = storeAt(`redis://127.0.0.1:${port}`)
    const app = new App().use(rateLimit({ limit: 3, window: 600_000 })).get('/', () => 'page')
    const server = await serving(app, { store, limitStore: store })
    const status = async () => (await get(server.port, '/')).status
    redis.child.kill('SIGSTOP')
    // The store logs when it gives up on a command, so the page came before that.
    expect([await status(), store.logs]).toEqual([20, []])
    expect([await status(), await status(), await status()]).toEqual([20, 20, 44])
    redis.child.kill('SIGCONT')
    // Redis has counted only the first of them.
    await expect.poll(status).toBe(20)
  })

  test('names its server in the TLS handshake', async () => {
    const hellos = []
    const port = await listen((client) => client.once('data', (bytes) => hellos.push(bytes)).end())
    await expect(storeAt(`rediss://localhost:${port}`).count()).rejects.toMatchObject({
      status: 41,
    })
    await expect
      .poll(() => hellos.map((hello) => readServerName(hello).name))
      .toContain('localhost')
  })

  test('refuses a database in the query, which earlier releases ignored', async () => {
    expect(() => redisStore('redis://:secret@host?db=3')).toThrow(/redis:\/\/host\/3.*database 0$/)
    await redisStore('redis://host/3?db=3').close()
  })

  test.each([
    [
      'a Redis Cluster',
      async () => {
        // A cluster also listens 10,000 ports higher, unless it is given a port for that.
        const port = await freePort()
        await startRedis(port, {
          flags: ['--cluster-enabled', 'yes', '--cluster-port', await freePort()],
        })
        return port
      },
    ],
    [
      'version 5.0.14',
      () =>
        listen((client) =>
          client.on('data', (bytes) => {
            for (const [, name] of `${bytes}`.matchAll(/\*\d+\r\n\$\d+\r\n(\w+)/g)) {
              client.write(
                name === 'INFO'
                  ? '$22\r\nredis_version:5.0.14\r\n\r\n'
                  : '-ERR unknown command\r\n',
              )
            }
          }),
        ),
    ],
  ])('that is %s stops the start', async (what, startServer) => {
    const { code, stderr } = await propus([
      makeFolder(),
      '-p0',
      '--store',
      `redis://127.0.0.1:${await startServer()}`,
    ])
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(new RegExp(`^propus: .*it is ${what}.*\n$`)),
    ])
  })
})
