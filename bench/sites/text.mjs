// Made-up text that is the same on every run. Its words are as unevenly common as those of a language.
import { times } from '../harness.mjs'

/** The commonest word comes first. */
export const VOCABULARY = times(100_000, (rank) => `w${(rank + 1296).toString(36)}`)

export function seededText(seed = 1965) {
  let state = seed
  function random() {
    state = (state * 48_271) % 2_147_483_647
    return state / 2_147_483_647
  }
  const between = (least, most) => least + Math.floor(random() * (most - least + 1))
  /** Picks early items far more often than late ones. */
  const pick = (items) => items[Math.floor((items.length + 1) ** random()) - 1]
  function words(count) {
    let text = pick(VOCABULARY)
    for (let made = 1; made < count; made++) text += ` ${pick(VOCABULARY)}`
    return text
  }
  return { random, between, pick, words }
}

/** Spreads `count` days evenly over 2010 to 2024, and gives the one numbered `at`. */
export function dayOf(at, count) {
  return new Date(Date.UTC(2010, 0, 1 + Math.floor((at / count) * 5475))).toISOString().slice(0, 10)
}
