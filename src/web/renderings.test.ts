import { expect, test } from 'vitest'
import { Renderings } from './renderings.ts'

test('slow readers may hold only so many large bodies, however many share each', () => {
  const renderings = new Renderings()
  const bodies = Array.from({ length: 9 }, () => new Uint8Array(4 * 1024 * 1024))
  const releases = bodies.map((body) => renderings.lend(body))
  expect(releases.map(Boolean)).toEqual([...Array(8).fill(true), false])
  expect(renderings.lend(new Uint8Array(1000))).toBeDefined()

  const releaseAgain = renderings.lend(bodies[0])
  releases[0]()
  expect(renderings.lend(bodies[8])).toBeUndefined()
  releaseAgain()
  expect(renderings.lend(bodies[8])).toBeDefined()
})
