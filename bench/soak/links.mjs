// Symlinks and paths that give a page very many names, or a very long one.
import assert from 'node:assert/strict'
import { symlinkSync } from 'node:fs'
import { ask, lazy, scratchFolder } from '../harness.mjs'
import { underStrain } from './promise.mjs'

const DEEP_PATH = `${'d/'.repeat(1800)}page.gmi`
/** The deepest that is served. */
const LIMIT_PATH = `${'d/'.repeat(128)}page.gmi`

const tangledSite = lazy(() => {
  const site = scratchFolder({ 'index.gmi': 'home', 'a/page.gmi': 'in a', 'b/page.gmi': 'in b' })
  for (let at = 0; at < 1000; at++) {
    symlinkSync('../b', `${site}/a/${at}`)
    symlinkSync('../a', `${site}/b/${at}`)
  }
  return site
})

const deepSite = lazy(() => {
  const site = scratchFolder({
    'index.gmi': 'home',
    [DEEP_PATH]: 'far down',
    [LIMIT_PATH]: 'at the limit',
    'near/note.md': `See [the deep page](../${DEEP_PATH}).`,
  })
  symlinkSync(`../${DEEP_PATH}`, `${site}/near/short.gmi`)
  symlinkSync(`../${LIMIT_PATH}`, `${site}/near/limit.gmi`)
  return site
})

/** Each path is asked for, and must get a reply that matches. */
const replies = (site, patterns) =>
  underStrain({ site }, async ({ port }) => {
    for (const [path, pattern] of Object.entries(patterns)) {
      const reply = await ask(port, path)
      assert.ok(pattern.test(reply), `${path} gave ${JSON.stringify(reply.slice(0, 200))}`)
    }
  })

export const LINKS = {
  'Two folders with 1,000 symlinks to each other': replies(tangledSite, {
    '/a/page.gmi': /^20 .*in a$/s,
    '/a/7/page.gmi': /^20 .*in b$/s,
    '/b/1/2/3/4/5/6/7/page.gmi': /^20 .*in a$/s,
    '/a/': /^20 .*^=> 999\//ms,
    '/b/500/': /^20 .*^=> 999\//ms,
    '/a/7/none': /^51 /,
  }),
  'Links to a file 1,800 folders deep': replies(deepSite, {
    '/near/short.gmi': /^51 /,
    '/near/limit.gmi': /^20 .*at the limit$/s,
    '/near/note': /^20 .*See the deep page/s,
    '/near/': /^20 .*^=> limit/ms,
  }),
}
