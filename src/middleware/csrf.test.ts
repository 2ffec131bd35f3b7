import { expect, test } from 'vitest'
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

test('on a group it guards each route, and shuts one that has no token', async () => {
  const guard = csrf()
  const app = new App().get('/', (c) => guard.token(c))
  app
    .group('/do', guard)
    .get('/vote/:id/:csrf', () => 'voted')
    .get('/forgot', () => 'open')
    .mount(
      '/inner',
      new App().get('/:csrf', () => 'inner'),
    )
  const member = visitor(app, { name: 'a' })
  const token = await (await member.get('/')).text()
  const statuses = []
  for (const path of [
    `vote/1/${token}`,
    `inner/${token}`,
    'vote/1/x',
    'inner/x',
    'vote/1',
    'forgot',
  ])
    statuses.push((await member.get(`/do/${path}`)).status)
  expect(statuses).toEqual([20, 20, 59, 59, 59, 42])
})
