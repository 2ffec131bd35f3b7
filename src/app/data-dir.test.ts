import { existsSync, readFileSync, statSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { request } from '../client/index.ts'
import { knownHostsPath } from '../client/known-hosts.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { App } from '../index.ts'
import { memoryStore } from '../store/index.ts'
import { double, visitor } from '../testing/index.ts'

function telling() {
  const inHooks = []
  const app = new App().onStart(({ dataDir }) => inHooks.push(dataDir)).get('/', (c) => c.dataDir)
  return { app, inHooks }
}

test("hooks and handlers have the server's data folder, which is made if nothing else needed it", async () => {
  const [{ app, inHooks }, dataDir] = [telling(), `${makeFolder()}/data`]
  const pair = await createCertificate({ name: 'localhost' })
  const { port } = await serving(app, { dataDir, ...pair, store: memoryStore() })
  expect([...inHooks, (await get(port, '/')).text]).toEqual([dataDir, dataDir])
  expect(statSync(dataDir).mode & 0o777).toBe(0o700)
})

test('in a test, each store has a temporary data folder of its own', async () => {
  const { app, inHooks } = telling()
  const inHandlers = []
  for (const store of [undefined, memoryStore()])
    inHandlers.push(await (await visitor(app, { store }).get('/')).text())
  expect(inHandlers).toEqual(inHooks)
  expect(new Set([...inHooks, dataDirectory()]).size).toBe(3)
  expect(inHooks.every((folder) => existsSync(folder))).toBe(true)
})

test("the client's pins go to the folder of --data-dir, even as the app loads", async () => {
  const other = await double({ '/': 'page' })
  onTestFinished(other.close)
  const cwd = makeFolder({
    'app.ts': `import { App } from 'propus'
      import { request } from 'propus/client'
      await (await request('gemini://127.0.0.1:${other.port}/')).text()
      export default new App().get('/', () => request('${other.url}/'))`,
  })
  const env = { XDG_DATA_HOME: `${cwd}/home` }
  const { port } = await startPropus(['app.ts', '--data-dir', 'data'], { cwd, env })
  expect((await get(port, '/')).text).toBe('page')
  expect(readFileSync(`${cwd}/data/known-hosts`, 'utf8')).toMatch(/^127.0.0.1:.*\nlocalhost:/)
  expect(existsSync(`${cwd}/home`)).toBe(false)
})

test('a pin that an app has left in the default folder still holds', async () => {
  const app = new App().get('/', () => 'page')
  const [first, second] = [
    await createCertificate({ name: 'localhost' }),
    await createCertificate({ name: 'localhost' }),
  ]
  const dataDir = makeFolder()
  const server = await serving(app, { dataDir, ...first })
  await (await request(server.url, { knownHosts: knownHostsPath() })).text()
  await server.reload(app, second)
  await expect(request(server.url)).rejects.toMatchObject({ code: 'KEY_CHANGED' })
  await (await request(server.url, { trustNewKey: true })).text()
  expect(await (await request(server.url)).text()).toBe('page')
  expect(existsSync(knownHostsPath(dataDir))).toBe(true)
})
