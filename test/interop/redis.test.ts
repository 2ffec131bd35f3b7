import { describe, expect, test } from 'vitest'
import { openStore } from '../../src/store/index.ts'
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
})
