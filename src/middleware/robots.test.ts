import { expect, test } from 'vitest'
import { visitor } from '../testing/index.ts'
import { robots } from './index.ts'

test('it answers /robots.txt alone', async () => {
  const guest = visitor(robots({ '*': ['/a b', '/c'], webproxy: '/' }))
  expect(`${(await guest.get('/robots.txt')).raw}`).toBe(
    '20 text/plain\r\nUser-agent: *\nDisallow: /a%20b\nDisallow: /c\n\nUser-agent: webproxy\nDisallow: /\n',
  )
  expect((await guest.get('/')).status).toBe(51)
})
