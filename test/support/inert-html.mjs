// What the property test and the fuzzer hold a page's HTML to. It shares no code with Propus.
import assert from 'node:assert/strict'

const words = (text) => new Set(text.split(' '))
const EMPTY = words('br hr img')
const TAGS = words(
  'a audio b blockquote br cite code del div em h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark nav ol p pre q s samp small ' +
    'span strong sub sup table tbody td th thead time tr u ul var video',
)
const ATTRIBUTES = words(
  'alt aria-label class controls datetime dir href id lang loading preload role scope src start tabindex',
)
const TAG = /<(\/?)([a-z\d]+)((?: [a-z-]+(?:="[^"<>]*")?)*)>/g
const OWN = 'https://own.test'

/** It throws unless the HTML nests rightly, can run nothing, and loads nothing from another site. */
export function assertInert(html) {
  assert.doesNotMatch(html.replace(TAG, ''), /[<>]/)
  const open = []
  for (const [, slash, name, attributes] of html.matchAll(TAG)) {
    assert.ok(TAGS.has(name), name)
    assert.ok(slash || name !== 'a' || !open.includes('a'), 'a link within a link')
    if (slash) assert.equal(open.pop(), name)
    else if (!EMPTY.has(name)) open.push(name)
    for (const [, key, value] of attributes.matchAll(/ ([a-z-]+)(?:="([^"]*)")?/g)) {
      assert.ok(ATTRIBUTES.has(key), key)
      if (key === 'src') assert.equal(new URL(value, OWN).origin, OWN)
      if (key === 'href')
        assert.doesNotMatch(
          value,
          /^[\0- ]*(javascript|vbscript|data|blob|file|propus-name):|[\t\n\r]/i,
        )
    }
  }
  assert.deepEqual(open, [])
}
