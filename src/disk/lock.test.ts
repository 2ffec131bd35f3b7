import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { race } from '../../test/support/rival.ts'
import { withLock } from './lock.ts'

vi.mock('node:fs/promises', async (original) =>
  (await import('../../test/support/rival.ts')).withRival(await original()),
)

/** No system gives out so high an id. */
const DEAD = String(2 ** 30)
const LIVING = String(process.ppid)

function lockOf(holder, ageSeconds = 0) {
  const folder = makeFolder({ lock: holder })
  const time = Date.now() / 1000 - ageSeconds
  utimesSync(`${folder}/lock`, time, time)
  return { folder, path: `${folder}/lock` }
}

test.each([
  ['whose holder has died', DEAD, 0],
  ["that an earlier process with this one's id left", String(process.pid), 0],
  ['that has not been renewed', LIVING, 31],
  ['whose maker died before signing it', '', 2],
])('a lock %s is taken over, and nothing is left', async (_, holder, age) => {
  const { folder, path } = lockOf(holder, age)
  expect(await withLock(path, async () => readFileSync(path, 'utf8'))).toBe(`${process.pid}`)
  expect(readdirSync(folder)).toEqual([])
})

test('a lock whose holder lives is waited for', async () => {
  const { path } = lockOf(LIVING, 2)
  const work = vi.fn(async () => {})
  const done = withLock(path, work)
  await sleep(100)
  expect(work).not.toHaveBeenCalled()
  rmSync(path)
  await done
  expect(work).toHaveBeenCalledOnce()
})

test('of two that find a lock abandoned, the slower leaves the new one alone', async () => {
  for (let calls = 0; ; calls++) {
    const { path } = lockOf(DEAD)
    let rivalsWork
    const takeOver = () => {
      if (existsSync(`${path}.clearing`) || !existsSync(path)) return
      if (readFileSync(path, 'utf8') !== DEAD) return
      writeFileSync(path, LIVING)
      rivalsWork = sleep(50).then(() => {
        const holder = readFileSync(path, 'utf8')
        rmSync(path)
        return holder
      })
    }
    await race(calls, takeOver, () => withLock(path, async () => rivalsWork))
    if (!rivalsWork) return expect(calls).toBeGreaterThan(1)
    expect(await rivalsWork).toBe(LIVING)
  }
})

test('long work renews its lock', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => vi.useRealTimers())
  const path = `${makeFolder()}/lock`
  await withLock(path, async () => {
    utimesSync(path, 0, 0)
    vi.advanceTimersByTime(10_000)
    await expect.poll(() => statSync(path).mtimeMs).toBeGreaterThan(0)
  })
  expect(vi.getTimerCount()).toBe(0)
})

test('one who is slow to sign, and is taken over, waits for the new holder', async () => {
  const path = `${makeFolder()}/lock`
  const takeOver = () => {
    writeFileSync(path, LIVING)
    setTimeout(rmSync, 50, path)
  }
  const holder = race(1, takeOver, () => withLock(path, async () => readFileSync(path, 'utf8')))
  expect(await holder).toBe(`${process.pid}`)
})

test('a holder who is taken over can tell, and leaves the new lock alone', async () => {
  const path = `${makeFolder()}/lock`
  await withLock(path, async (isHeld) => {
    expect(await isHeld()).toBe(true)
    writeFileSync(path, LIVING)
    expect(await isHeld()).toBe(false)
  })
  expect(readFileSync(path, 'utf8')).toBe(LIVING)
})
