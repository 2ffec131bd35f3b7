// Stands in for another process, whose step may fall between any two of this one's calls to the disk.
let turn

/** For `vi.mock('node:fs/promises')`. */
export function withRival(fs) {
  const watched =
    (call) =>
    (...args) => {
      if (turn && turn.callsLeft-- === 0) turn.act()
      return call(...args)
    }
  return Object.fromEntries(
    Object.entries(fs).map(([name, value]) => [
      name,
      typeof value === 'function' ? watched(value) : value,
    ]),
  )
}

/** Runs `task`, and has the rival `act` after that many of its calls. */
export async function race(calls, act, task) {
  turn = { callsLeft: calls, act }
  try {
    return await task()
  } finally {
    turn = undefined
  }
}
