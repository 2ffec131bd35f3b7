import { test } from 'vitest'
import { App, gmi } from '../index.ts'
import { assertError, assertPage, assertStatus, visitor } from '../testing/index.ts'
import { csrf } from './index.ts'

const guard = csrf()
const app = new App()
  .get('/', async (c) => gmi`=> /vote/${await guard.token(c)} Vote`)
  .get('/vote/:csrf', guard, () => 'voted')
  .get('/no-parameter', guard, () => 'voted')

test('a link works only for the identity that it was made for', async () => {
  const [owner, other] = [visitor(app, { name: 'a' }), visitor(app, { name: 'a' })]
  await owner.get('/')
  const vote = await owner.click('Vote')
  assertPage(vote, 'voted')
  assertStatus(await other.get(vote.url), 59)
  assertStatus(await other.get('/vote/anonymous'), 59)
  assertStatus(await visitor(app).get(vote.url), 60)
  assertError(await owner.get('/no-parameter'), 42, ':csrf')
})
