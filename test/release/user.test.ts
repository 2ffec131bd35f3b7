import {
  chmodSync,
  copyFileSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { executable, isRoot, listening, run, start } from '../support/processes.ts'
import { get } from '../support/raw-client.ts'
import { makeScripts } from '../support/scripts.ts'

const NOBODY = 65534
/** Only root may open it. */
const PORT = 965

describe.runIf(isRoot)('started by root with a user', () => {
  // Where that user can reach it, as it could not in root's home.
  const place = mkdtempSync(`${tmpdir()}/propus-user-`)
  const command = `${place}/propus`
  beforeAll(() => {
    for (const folder of [place, process.env.XDG_DATA_HOME]) chmodSync(folder, 0o755)
    copyFileSync(executable, command)
  })
  afterAll(() => rmSync(place, { recursive: true }))

  async function capsule(server = '') {
    const cwd = makeScripts({
      ...(await createCertificate({ name: 'own', hosts: ['localhost'] })),
      'bin/id': '#!/bin/sh\necho "10 $(id -ru) $(id -u) $(id -G)"',
      'site/index.gmi': 'open',
      'site/root.gmi': 'only for root',
      'app.ts':
        "import { App } from 'propus'\nexport default new App().get('/', () => process.pid)",
      'propus.toml': `user = "nobody"
        data-dir = "data"
        listen = "127.0.0.1:${PORT}"
        ${server}
        [[host]]
        name = "localhost"
        folder = "site"
        cert = "cert"
        key = "key"
        path = [{ at = "/bin", cgi = "bin" }, { at = "/pid", app = "app.ts" }]
        [[host]]
        name = "made.test"
        folder = "site"`,
    })
    chmodSync(cwd, 0o755)
    for (const name of ['key', 'site/root.gmi']) chmodSync(`${cwd}/${name}`, 0o600)
    return cwd
  }

  /** Real, effective, saved and for files, in every thread. */
  async function expectNoRoot(pid) {
    const { stdout } = await run('sh', ['-c', `grep -hE '^[UG]id' /proc/${pid}/task/*/status`])
    expect(new Set(stdout.match(/\d+/g))).toEqual(new Set([`${NOBODY}`]))
  }

  test.each(['', 'workers = 2'])(
    'it opens its port and key, and then is root no more: %s',
    async (setting) => {
      const cwd = await capsule(setting)
      const server = await listening(start(command, [], { cwd, detached: true }))
      async function expectServing() {
        const { text, certificate } = await get(PORT, '/')
        expect([text, certificate.subject.CN]).toEqual(['open', 'own'])
        expect((await get(PORT, '/root')).status).not.toBe(20)
        expect((await get(PORT, '/bin/id')).header).toBe(`10 ${NOBODY} ${NOBODY} ${NOBODY}`)
        const pid = Number((await get(PORT, '/pid')).text)
        for (const each of [server.child.pid, pid]) await expectNoRoot(each)
        return pid
      }
      const pid = await expectServing()
      expect(statSync(`${cwd}/data/certificates/made.test/key.pem`).uid).toBe(NOBODY)

      server.child.kill('SIGHUP')
      await server.printed(/Reloaded/)
      await expectServing()
      if (!setting) return

      // A worker that is started without root still has the port and the key.
      const workers = () =>
        readFileSync(`/proc/${server.child.pid}/task/${server.child.pid}/children`, 'utf8').match(
          /\d+/g,
        )
      const first = workers()
      process.kill(pid, 'SIGKILL')
      await expect
        .poll(async () => first.includes((await get(PORT, '/pid')).text), { timeout: 15_000 })
        .toBe(false)
      await expectServing()

      for (const each of workers()) process.kill(each, 'SIGKILL')
      expect(await server.exited).toBe(1)
      expect(server.stderr).toContain('only a new start')
    },
  )

  test('check --config tries things as that user', async () => {
    const cwd = await capsule()
    const check = () => run(command, ['check', '--config', 'propus.toml'], { cwd })
    expect(await check()).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('nobody cannot read'),
    })
    chmodSync(`${cwd}/site`, 0o700)
    expect(await check()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cannot serve'),
    })
    chmodSync(`${cwd}/site`, 0o755)
    const config = readFileSync(`${cwd}/propus.toml`, 'utf8')
    writeFileSync(`${cwd}/propus.toml`, config.replace('"data"', '"site"'))
    expect(await check()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cannot write to the data folder'),
    })
  })
})
