import { expect, test } from 'vitest'
import { storeContract } from '../../test/support/store-contract.ts'
import { memoryStore } from './index.ts'

storeContract(memoryStore)

test('a full store refuses new keys and keeps the old', async () => {
  const store = memoryStore({ maxEntries: 1 })
  await store.set('a', 1)
  await expect(store.set('b', 1)).rejects.toThrow('full')
  expect(await store.update('a', (n) => n + 1)).toBe(2)
})
