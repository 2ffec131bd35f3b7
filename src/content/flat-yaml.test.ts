import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { readFlatYaml } from './flat-yaml.ts'

const joined = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join(''))
const text = fc.oneof(
  {
    weight: 5,
    arbitrary: joined('tea', 'é', '1', ' ', '10:30', '/', '-', ',', '.', '!', '&', '?'),
  },
  joined('a', ' ', ...'"\'#:[]{}*|>%@`\\~\t\r\u0085\u00A0\u2028', ': ', ' #', '- ', '<<'),
)
const scalar = fc.tuple(fc.constantFrom('', '', '"', "'"), text).map(([q, each]) => q + each + q)
const value = fc.oneof(
  scalar,
  fc.array(scalar, { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
)
const line = fc
  .tuple(fc.constantFrom('a', 'Title', 'x-y', 'null', 'constructor', ' a', ''), value)
  .map(([name, typed]) => (name ? `${name}: ${typed}` : typed))

test('whatever it reads, it reads as the YAML library does', () => {
  let read = 0
  const property = fc.property(fc.array(line, { minLength: 1, maxLength: 2 }), (lines) => {
    const yaml = `\n${lines.join('\n')}`
    const flat = readFlatYaml(yaml)
    if (!flat) return
    expect(flat).toEqual(parse(yaml, { schema: 'failsafe', merge: true, uniqueKeys: false }))
    read++
  })
  fc.assert(property, { numRuns: 20_000 })
  expect(read).toBeGreaterThan(1000)
})
