import { expect, test } from 'vitest'
import { assertStatus, visitor } from '../testing/index.ts'
import { requireToken } from './index.ts'

test('an upload needs a right token, and a read none', async () => {
  const guest = visitor([requireToken(['a;b', 'c']), () => 'in'])
  for (const [token, status] of [
    [undefined, 50],
    ['', 50],
    ['a', 50],
    ['a;b', 20],
    ['c', 20],
  ]) {
    assertStatus(await guest.upload('/', 'x', { token }), status)
  }
  assertStatus(await guest.get('/'), 20)
  for (const token of ['', undefined, []]) expect(() => requireToken(token)).toThrow('not empty')
})
