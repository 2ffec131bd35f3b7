// A page of 20 from a store of a thousand keys, and from one of a million.
import assert from 'node:assert/strict'
import { openStore } from '../dist/store/index.js'
import { median, printTable, redisUrl, scratchFolder } from './harness.mjs'

const [SIZES, PAGES] = [[1000, 1_000_000], 500]
const keyOf = (number) => `post:${`${number}`.padStart(7, '0')}`

async function filled(url, size) {
  const store = openStore(url)
  for (let start = 0; start < size; start += 1000) {
    const keys = Array.from({ length: 1000 }, (_, at) => keyOf(start + at))
    await store.updateMany(keys, () => keys.map((key) => ({ title: key })))
  }
  await store.list('post:', { limit: 1 })
  return { store, size, times: [] }
}

async function measure(urlOf) {
  const stores = []
  for (const size of SIZES) stores.push(await filled(await urlOf(), size))
  for (let page = 0; page < PAGES; page++) {
    for (const { store, size, times } of stores) {
      const after = keyOf(20 + Math.floor(((page * 0.618) % 1) * (size - 41)))
      const start = performance.now()
      const entries = await store.list('post:', { after, limit: 20, reverse: page % 2 === 1 })
      times.push((performance.now() - start) * 1000)
      assert.equal(entries.length, 20)
    }
  }
  for (const { store } of stores) await store.close()
  const [few, many] = stores.map(({ times }) => median(times))
  return [few.toFixed(0), many.toFixed(0), (many / few).toFixed(2)]
}

export async function benchLists() {
  printTable(
    ['Store', 'µs a page, of 1,000 keys', 'Of 1,000,000', 'Ratio'],
    [
      ['SQLite', ...(await measure(() => `sqlite:${scratchFolder()}/store.sqlite`))],
      ['Redis', ...(await measure(redisUrl))],
    ],
  )
}
