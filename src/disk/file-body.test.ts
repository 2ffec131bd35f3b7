import { writeFileSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { FileBody } from './file-body.ts'
import { borrowIfHot } from './hot-files.ts'

async function* copies(body) {
  for await (const chunk of body.borrowChunks()) yield Buffer.from(chunk)
}

async function borrowOften(path) {
  let loan
  for (let count = 0; count < 8 && !loan; count++) loan = await borrowIfHot(path)
  return loan
}

test('a file in demand is the same from memory, and a change shows at once', async () => {
  const path = `${makeFolder()}/file`
  for (const [size, letter] of [
    [600_000, 'a'],
    [700_000, 'b'],
  ]) {
    const bytes = Buffer.alloc(size, letter)
    writeFileSync(path, bytes)
    for (let count = 0; count < 10; count++)
      expect((await buffer(copies(new FileBody(path)))).equals(bytes)).toBe(true)
  }
})

test('files that are being read count against the bound until they are released', async () => {
  const folder = makeFolder(
    Object.fromEntries([0, 1, 2, 3].map((name) => [name, Buffer.alloc(8 * 1024 * 1024)])),
  )
  const loans = []
  for (const name of [0, 1, 2, 3]) loans.push(await borrowOften(`${folder}/${name}`))
  expect(loans.map(Boolean)).toEqual([true, true, true, false])
  loans[0].release()
  expect(await borrowOften(`${folder}/3`)).toBeDefined()
})
