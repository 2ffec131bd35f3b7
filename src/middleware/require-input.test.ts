import * as v from 'valibot'
import { test } from 'vitest'
import { assertPage, assertPrompt, visitor } from '../testing/index.ts'
import { requireInput } from './index.ts'

const asking = (options) =>
  visitor([requireInput('Say', options), (c) => JSON.stringify(c.locals.value)])

test('it asks until there is input', async () => {
  assertPrompt(await asking().get('/'), 'Say', { sensitive: false })
  assertPrompt(await asking({ sensitive: true }).get('/?'), 'Say', { sensitive: true })
  assertPage(await asking({ allowEmpty: true }).get('/?'), '""')
  assertPage(await asking({ split: ',' }).get('/?a,%20b'), '["a","b"]')
})

test('a schema or a function asks again with its reason', async () => {
  const guest = asking({
    validate: v.pipe(v.string(), v.digits('Digits only'), v.transform(Number)),
  })
  assertPrompt(await guest.get('/?x'), 'Digits only. Say')
  assertPage(await guest.answer('12'), /^12$/)
  assertPrompt(await asking({ validate: async () => 'No!' }).get('/?x'), 'No! Say')
  assertPrompt(await asking({ validate: () => false }).get('/?x'), 'not valid')
})
