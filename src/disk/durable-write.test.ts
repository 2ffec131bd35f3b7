import { chmodSync, chownSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { link } from 'node:fs/promises'
import { expect, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { propus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { visitor } from '../testing/index.ts'
import { createFile } from './durable-write.ts'

vi.mock('node:fs/promises', async (original) => ({
  ...(await original()),
  link: vi.fn(() => Promise.reject(Object.assign(new Error('no links here'), { code: 'EPERM' }))),
}))

test('on a disk with no hard links the server starts, and of racing writers one wins', async () => {
  const server = await serving(
    new App().get('/', () => 'up'),
    { dataDir: makeFolder() },
  )
  expect((await get(server.port, '/')).text).toBe('up')
  expect(link).toHaveBeenCalled()

  const folder = makeFolder()
  const made = await Promise.all(['0', '1', '2'].map((text) => createFile(`${folder}/a`, text)))
  expect(made.filter(Boolean)).toHaveLength(1)
  expect([readdirSync(folder), readFileSync(`${folder}/a`, 'utf8')]).toEqual([
    ['a'],
    `${made.indexOf(true)}`,
  ])
})

const isRoot = process.getuid?.() === 0
const otherGroup = isRoot ? 4321 : process.getgroups?.().find((group) => group !== process.getgid())

test.runIf(otherGroup !== undefined)(
  'an upload and a renewal keep the owner, group and mode',
  async () => {
    const cwd = makeFolder({
      'site/a.gmi': 'old',
      ...(await createCertificate({ name: 'localhost' })),
    })
    const access = { uid: isRoot ? 1234 : process.getuid(), gid: otherGroup, mode: 0o100660 }
    for (const name of ['site/a.gmi', 'cert']) {
      chownSync(`${cwd}/${name}`, access.uid, access.gid)
      chmodSync(`${cwd}/${name}`, 0o660)
    }
    const app = new App().mount('/', serveFiles(`${cwd}/site`, { titan: true }))
    expect((await visitor(app).upload('/a', 'new')).status).toBe(30)
    expect((await propus(['cert', 'renew', '-c', 'cert', '-k', 'key'], { cwd })).code).toBe(0)
    for (const name of ['site/a.gmi', 'cert', 'cert.old'])
      expect(statSync(`${cwd}/${name}`)).toMatchObject(access)
  },
)
