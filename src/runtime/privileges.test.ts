import { execFileSync } from 'node:child_process'
import { expect, test, vi } from 'vitest'
import { accountOf } from './privileges.ts'

vi.mock('node:child_process')

test.each([
  ['getent passwd -- ann', 'ann:x:501:20:Ann:/home/ann:/bin/sh\n'],
  // As macOS prints it, which has no getent.
  ['id -P -- ann', 'ann:********:501:20::0:0:Ann:/home/ann:/bin/zsh\n'],
])('a user is found with %s', (command, entry) => {
  vi.mocked(execFileSync).mockImplementation((program, args) => {
    if ([program, ...args].join(' ') === command) return entry
    throw new Error('It failed')
  })
  expect(accountOf('ann')).toEqual({ uid: 501, gid: 20, home: '/home/ann' })
  expect(() => accountOf('bo')).toThrow('no such user')
})
