import fc from 'fast-check'
import picomatch from 'picomatch'
import { expect, test } from 'vitest'
import { globMatcher } from './glob.ts'

const matches = (glob, path) => globMatcher(glob)(path.split('/'))

test.each([
  ['*.de.gmi', 'a.de.gmi', true],
  ['*.gmi', 'd/a.gmi', false],
  ['**/*.gmi', 'a.gmi', true],
  ['d/**', 'd/e/a', true],
  ['d/**', 'd', false],
  ['[!a-c]?', 'd😀', true],
  ['(a|b)+\\*', '(a|b)+*', true],
  ['*a*a*a*a*b', 'a'.repeat(900), false],
])('%s on %s is %s', (glob, path, expected) => expect(matches(glob, path)).toBe(expected))

test('it agrees with picomatch', () => {
  const textOf = (...units) =>
    fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 4 })
  const pathOf = (segment) =>
    fc.array(segment, { minLength: 1, maxLength: 3 }).map((all) => all.join('/'))
  const segment = textOf('a', 'b', '*', '?', '[ab]', '[b-c]').filter((text) => !text.includes('**'))
  // picomatch lets a last `**` match nothing at all, though a file has nothing below it.
  const globs = pathOf(fc.oneof(segment, fc.constant('**'))).filter((glob) => !glob.endsWith('/**'))
  fc.assert(
    fc.property(globs, pathOf(textOf('a', 'b', 'c')), (glob, path) => {
      expect(matches(glob, path)).toBe(picomatch.isMatch(path, glob))
    }),
    { numRuns: 5000 },
  )
})
