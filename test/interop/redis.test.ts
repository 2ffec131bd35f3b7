import { readFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../src/store/index.ts'
import { expectStoredApp, expectStoredNotes } from '../released/14ecc81/stored.ts'
import entries from '../released/redis.json' with { type: 'json' }
import { expectStoredMember, released } from '../released/stored.ts'
import { run, startPropus } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePort } from '../support/raw-client.ts'
import { startRedis } from '../support/redis.ts'
import { storeContract } from '../support/store-contract.ts'

describe.runIf(has('redis-server'))('a Redis store', () => {
  storeContract(async () => {
    const port = await freePort()
    await startRedis(port)
    return openStore(`valkey://127.0.0.1:${port}`)
  })

  test('loses no update between two connections', async () => {
    const port = await freePort()
    await startRedis(port)
    const stores = [1, 2].map(() => openStore(`redis://127.0.0.1:${port}`))
    await Promise.all(
      Array.from({ length: 200 }, (_, at) => stores[at % 2].update('n', (n = 0) => n + 1)),
    )
    expect(await stores[0].get('n')).toBe(200)
    await Promise.all(stores.map((store) => store.close()))
  })

  test('gives all that the release stored', async () => {
    const port = await freePort()
    await startRedis(port)
    await run('redis-cli', ['-p', port, 'MSET', ...Object.entries(entries).flat()])
    const server = await startPropus([released('app.mjs'), '--store', `redis://127.0.0.1:${port}`])
    await expectStoredMember(server.port, 'tk_kDMaHFJ-nxebCwA7yXpS7w')
  })

  test('lists what the release stored, also after a later one has begun to list', async () => {
    const port = await freePort()
    await startRedis(port)
    const many = Array.from({ length: 3000 }, (_, at) => [`propus:1:n:${at}`, '1'])
    await run('redis-cli', ['-p', port, 'MSET', ...[...Object.entries(entries), ...many].flat()])
    const [first, second] = [1, 2].map(() => openStore(`redis://127.0.0.1:${port}`))
    expect(await first.list('note:')).toEqual([
      { key: 'note:"日記"\0', value: { list: [1, null, 'é'] } },
    ])
    expect(await first.list('n:')).toHaveLength(3000)
    await run('redis-cli', ['-p', port, 'SET', 'propus:1:late', '1'])
    await expect.poll(() => second.list('late'), { timeout: 10_000 }).toHaveLength(1)
    await Promise.all([first.close(), second.close()])
  })

  describe('that release 14ecc81 wrote', () => {
    async function restore() {
      const port = await freePort()
      await startRedis(port)
      const input = readFileSync(released('14ecc81/redis.txt'), 'utf8')
      const { stdout } = await run('redis-cli', ['-p', port], { input })
      expect(stdout).toMatch(/^(1\n)+(OK\n)+$/)
      const store = openStore(`redis://127.0.0.1:${port}`)
      onTestFinished(() => store.close())
      const membersOf = async (set) => {
        const range = ['ZRANGE', `propus:1:"${set}`, 0, -1]
        return (await run('redis-cli', ['-p', port, '--no-raw', ...range])).stdout
      }
      return { store, membersOf }
    }

    test('gives its devices, their session and the records of its jobs', async () => {
      await expectStoredApp((await restore()).store)
    })

    test('is listed from its sorted sets, which later writes keep up', async () => {
      const { store, membersOf } = await restore()
      const order = await membersOf('order')
      await expectStoredNotes(store)
      // Listing adds any key that the set lacks, so a member spelled otherwise would show here.
      expect(await membersOf('order')).toBe(order)

      const keys = (await store.list()).map(({ key }) => key)
      expect(keys).toHaveLength(15)
      await store.updateMany(keys, () => keys.map(() => null))
      expect(await membersOf('order')).toBe('1) "\\xff"\n')
      expect(await membersOf('expiry')).toMatch(/^\(empty/)
    })
  })

  test('keeps nothing of keys that have expired', async () => {
    const port = await freePort()
    await startRedis(port)
    const store = openStore(`redis://127.0.0.1:${port}`)
    await store.updateMany(['a', 'b\n'], () => [1, 2], { ttl: 1 })
    const membersAfterWrite = async () => {
      await store.set('kept', 1)
      return (await run('redis-cli', ['-p', port, 'ZRANGE', 'propus:1:"order', 0, -1])).stdout
    }
    await expect.poll(membersAfterWrite, { timeout: 10_000 }).toBe('kept\n')
    await store.close()
  })
})
