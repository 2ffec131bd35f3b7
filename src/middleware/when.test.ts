import { expect, test } from 'vitest'
import { assertStatus, visitor } from '../testing/index.ts'
import { requireIdentity, titanOnly, when } from './index.ts'

test('when applies middleware by a condition', async () => {
  const guest = visitor([
    when(
      async (c) => c.path === '/a',
      () => {},
      requireIdentity(),
    ),
    () => '',
  ])
  assertStatus(await guest.get('/a'), 60)
  assertStatus(await guest.get('/b'), 20)
})

test('a guard that is missing is an error', () => {
  expect(() => titanOnly(undefined, requireIdentity())).toThrow('not a function')
})

test('titanOnly guards uploads, and neither reads nor ;edit', async () => {
  const guest = visitor([titanOnly(requireIdentity()), () => ''])
  assertStatus(await guest.upload('/', ''), 60)
  for (const url of ['/', 'titan://localhost/;edit']) assertStatus(await guest.get(url), 20)
})
