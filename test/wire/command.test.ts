import { expect, onTestFinished, test } from 'vitest'
import { createIdentity } from '../../src/client/index.ts'
import { double } from '../../src/testing/index.ts'
import { expectStoredMember, released, releasedDataDir } from '../released/stored.ts'
import { makeFolder } from '../support/folders.ts'
import { listening } from '../support/processes.ts'
import { get, put } from '../support/raw-client.ts'
import { startCommand } from './start.ts'

const command = (...args) => startCommand(args)

test.each([
  ['a clean end', 'x'.repeat(300_000), 0],
  ['a cut', { partial: 'half' }, 18],
  ['a malformed header', { raw: 'junk' }, 8],
])('the client detects %s', async (_, script, code) => {
  const server = await double({ '/': script })
  onTestFinished(server.close)
  const client = command('get', server.url)
  expect(await client.exited, client.stderr).toBe(code)
})

test('the command serves a folder, takes an upload and mirrors it', async () => {
  const server = await listening(command(makeFolder(), '-p0', '--titan-public', '--web', '0'))
  expect((await put(server.port, '/a.md', '*new*')).status).toBe(30)
  expect((await get(server.port, '/a')).text).toBe('# a\n\nnew\n')
  expect(await (await fetch(`${server.stdout.match(/Web +(\S+)/)[1]}a`)).text()).toContain(
    '<em>new</em></p>',
  )
})

test('the store that the release wrote opens whole', async () => {
  const { port } = await listening(
    command(released('app.mjs'), '-p0', '--data-dir', releasedDataDir()),
  )
  await expectStoredMember(port, 'tk_ogMJ8LE3Xdkv23x3UqNxzg')
})

test('the command serves a TypeScript app with its SQLite store', async () => {
  const app = `import { App } from 'propus'
    export default new App().get('/', async (c) => [c.identity?.name, await c.store.update('n', (n: number = 0) => n + 1)].join())`
  const folder = makeFolder({ 'app.ts': app })
  const { port } = await listening(
    command(`${folder}/app.ts`, '-p0', '--data-dir', `${folder}/data`),
  )
  await get(port, '/')
  expect((await get(port, '/', await createIdentity('guest'))).text).toBe('guest,2')
})

test('an app crawls a feed in a job, keeps bytes, and is held off loopback by default', async () => {
  const feed = `<feed xmlns="http://www.w3.org/2005/Atom"><title type="html">&lt;b>Tea&lt;/b></title></feed>`
  const other = await double({ '/': feed })
  onTestFinished(other.close)
  const folder = makeFolder({
    'app.ts': `import { App } from 'propus'
      import { crawler, readFeed } from 'propus/client'
      const bot = crawler({ allowPrivate: true, delay: 0 })
      async function read({ store, signal }) {
        const { title } = await readFeed(await bot.request('${other.url}/', { signal }))
        await store.set('title', { bytes: new TextEncoder().encode(title) })
      }
      export default new App()
        .every('0 0 1 1 *', read, { name: 'read' })
        .get('/', (c) => c.runJob('read').then(async () => (await c.store.get('title')).bytes))
        .get('/guarded', () => crawler().request('${other.url}/').catch((error) => error.code))`,
  })
  const server = await listening(command(`${folder}/app.ts`, '-p0', '--data-dir', `${folder}/data`))
  expect((await get(server.port, '/')).text, server.stderr).toBe('Tea')
  expect((await get(server.port, '/guarded')).text).toBe('PRIVATE_ADDRESS')
  expect(other.requests.map(({ path }) => path)).toEqual(['/robots.txt', '/'])
})
