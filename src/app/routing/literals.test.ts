import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Literals } from './literals.ts'

test('it finds what a Map would', () => {
  const words = fc.string({ unit: fc.constantFrom('a', 'b', '日'), maxLength: 4 })
  fc.assert(
    fc.property(fc.array(words), fc.array(words), (keys, others) => {
      const tree = new Literals()
      for (const key of keys) tree.ensure(key, () => ({ key }))
      for (const word of [...keys, ...others]) {
        const expected = keys.includes(word) ? { key: word } : undefined
        expect([tree.find(`/${word}`, 1), tree.find(`/${word}/a`, 1)]).toEqual([expected, expected])
      }
    }),
  )
})
