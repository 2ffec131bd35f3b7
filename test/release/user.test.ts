import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { createIdentity } from '../../src/client/index.ts'
import { documentedCommand } from '../support/docs.ts'
import { executable, isRoot, listening, run, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get, put } from '../support/raw-client.ts'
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
      const first = await expectServing()
      expect(statSync(`${cwd}/data/certificates/made.test/key.pem`).uid).toBe(NOBODY)

      server.child.kill('SIGHUP')
      await server.printed(/Reloaded/)
      await expectServing()

      // An upgrade has no root either, and is handed the port and the key.
      server.child.kill('SIGUSR2')
      const [, primary] = await server.printed(/Upgraded: process (\d+)/)
      await expectNoRoot(primary)
      await expect.poll(() => existsSync(`/proc/${first}`)).toBe(!setting)
      const pid = await expectServing()
      if (!setting) return

      // A worker that is started without root still has the port and the key.
      const workers = () =>
        readFileSync(`/proc/${primary}/task/${primary}/children`, 'utf8').match(/\d+/g)
      const earlier = workers()
      process.kill(pid, 'SIGKILL')
      await expect
        .poll(async () => earlier.includes((await get(PORT, '/pid')).text), { timeout: 15_000 })
        .toBe(false)
      await expectServing()

      for (const each of workers()) process.kill(each, 'SIGKILL')
      expect(await server.exited).toBe(1)
      expect(server.stderr).toContain('only a new start')
    },
  )

  const ANN = 4321
  test.runIf(has('setfacl')).each([
    ['the ACL in the docs', documentedCommand('shared-host.md', 'setfacl')],
    ["the server's group", `chgrp ${NOBODY} site; chmod 2775 site`],
  ])('a user can change from a shell what has been uploaded, with %s', async (way, permit) => {
    const ann = await createIdentity('ann')
    const cwd = makeScripts({
      'home/ann/site/.titan-identities': ann.fingerprint,
      'home/ann/site/old.gmi': 'old',
      'propus.toml': `user = "nobody"\ndata-dir = "data"\nlisten = "127.0.0.1:${PORT}"
        [[host]]\nname = "localhost"\nusers = "home/*/site"\ntitan = true\nworld-readable = true`,
    })
    await run('sh', ['-ec', `chmod -R a+rX .; chown -R ${ANN}:${ANN} home/ann`], { cwd })
    const groups = way.includes('ACL') ? '--clear-groups' : `--groups=${NOBODY}`
    async function asAnn(script) {
      const args = [`--reuid=${ANN}`, `--regid=${ANN}`, groups, 'sh', '-ec', script]
      const options = { cwd: `${cwd}/home/ann`, env: { USER: `${ANN}` } }
      expect(await run('setpriv', args, options)).toMatchObject({ code: 0, stderr: '' })
    }
    await listening(start('sh', ['-c', `umask 027; exec ${command}`], { cwd }))
    const upload = async (path) => (await put(PORT, `/~ann/${path}`, 'new', ann)).status
    expect(await upload('old')).toBe(50)
    await asAnn(permit.replaceAll('propus', 'nobody').replace('~/public_gemini', 'site'))
    for (const path of ['old', 'a/b/first', 'a/b/new', 'a/b/new', 'a/c/d'])
      expect(await upload(path)).toBe(30)

    await asAnn('cd site; echo er >> old.gmi; echo est >> a/b/new.gmi; echo own > a/b/own.gmi')
    const texts = []
    for (const path of ['old', 'a/b/new']) texts.push((await get(PORT, `/~ann/${path}`)).text)
    expect([texts, await upload('a/b/own')]).toEqual([['newer\n', 'newest\n'], 30])
    const other = ['--reuid=4322', '--regid=4322', '--clear-groups', 'find', 'home', '-writable']
    expect((await run('setpriv', other, { cwd })).stdout).toBe('')
    await asAnn('test -z "$(find site ! -writable)"; rm -r site/a')
  })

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
    writeFileSync(`${cwd}/propus.toml`, `include = "more.toml"\n${config}`)
    writeFileSync(`${cwd}/more.toml`, '', { mode: 0o600 })
    expect(await check()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('more.toml: permission denied'),
    })
    writeFileSync(`${cwd}/propus.toml`, config.replace('"data"', '"site"'))
    expect(await check()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cannot write to the data folder'),
    })
  })
})
