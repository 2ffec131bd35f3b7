// Pebble is a certificate authority for tests. It checks real challenges, and finds every name on loopback.
import { appendFileSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { makeFolder } from '../support/folders.ts'
import { listening, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePorts, get } from '../support/raw-client.ts'
import { askWeb } from '../support/web-client.ts'
import { startCommand } from '../wire/start.ts'

async function startPebble({ seconds = 3600 } = {}) {
  const [api, management, dns, dnsManagement, plain, unused] = await freePorts(6)
  const own = await createCertificate({ name: 'localhost', hosts: ['localhost', '127.0.0.1'] })
  const pebble = {
    listenAddress: `127.0.0.1:${api}`,
    managementListenAddress: `127.0.0.1:${management}`,
    certificate: 'own.crt',
    privateKey: 'own.key',
    httpPort: plain,
    tlsPort: unused,
    certificateValidityPeriod: seconds,
  }
  const cwd = makeFolder({
    'own.crt': own.cert,
    'own.key': own.key,
    'pebble.json': JSON.stringify({ pebble }),
  })
  const names = start('pebble-challtestsrv', [
    ...['-dns01', `127.0.0.1:${dns}`, '-management', `127.0.0.1:${dnsManagement}`],
    ...['-http01', '', '-https01', '', '-tlsalpn01', '', '-defaultIPv6', ''],
  ])
  await names.printed(/Starting challenge servers/)
  const running = start('pebble', ['-config', 'pebble.json', '-dnsserver', `127.0.0.1:${dns}`], {
    cwd,
    env: { PEBBLE_VA_NOSLEEP: '1', PEBBLE_AUTHZREUSE: '0', PEBBLE_WFE_NONCEREJECT: '0' },
  })
  const rootNow = () => askWeb(management, '/roots/0', { ca: own.cert }).catch(() => {})
  await expect.poll(rootNow).toMatchObject({ status: 200 })
  await running.printed(/ACME directory available/)
  const settings = `acme = "https://127.0.0.1:${api}/dir"\nacme-ca = "${cwd}/own.crt"`
  const count = (pattern) => running.stdout.match(pattern)?.length ?? 0
  return Object.assign(running, { plain, settings, root: (await rootNow()).text, count })
}

function folderFor(pebble, { plain = pebble.plain, more = '', hosts = ['a.test'] } = {}) {
  return makeFolder({
    'propus.toml': `listen = "127.0.0.1"\nport = 0\ndata-dir = "data"\n${more}
      [web]\nport = ${plain}
      [web.https]\nport = 0\nemail = "operator@example.org"\n${pebble.settings}
      ${hosts.map((name) => `[[host]]\nname = "${name}"\nfolder = "site"`).join('\n')}`,
    'site/index.gmi': '# Home',
  })
}

async function startIn(cwd, pebble) {
  const server = await listening(startCommand([], { cwd, env: { NO_PROXY: '*' } }))
  const [, plain, secure] = await server.printed(/Web +\S+:(\d+)\/\n +HTTPS +\S+:(\d+)/)
  const page = (host = 'a.test') => askWeb(secure, '/', { host, ca: pebble.root })
  return Object.assign(server, { plain, secure, page })
}

async function stop({ child, exited }) {
  child.kill('SIGTERM')
  await exited
}

const ISSUED = /Issued certificate/g

describe.runIf(has('pebble'))('with Pebble', () => {
  test('each host gets one certificate among all workers, which a restart keeps', async () => {
    const pebble = await startPebble()
    const hosts = ['a.test', 'b.test', '*.c.test']
    const cwd = folderFor(pebble, { more: 'workers = 3', hosts })
    const server = await startIn(cwd, pebble)
    const pinned = readFileSync(`${cwd}/data/certificates/a.test/key.pem`, 'utf8')
    await server.printed(/Got an HTTPS certificate for a.test[\s\S]*for b.test/)
    await server.printed(/No HTTPS certificate is ordered for \*.c.test/)
    for (let round = 0; round < 6; round++) {
      for (const host of ['a.test', 'b.test']) {
        expect((await server.page(host)).certificate.subjectAltName).toBe(`DNS:${host}`)
        const { headers } = await askWeb(server.plain, '/a?b', { host })
        expect(headers.location).toBe(`https://${host}:${server.secure}/a?b`)
      }
    }
    expect((await askWeb(server.plain, '/', { host: 'x.c.test' })).status).toBe(200)
    await stop(server)

    const again = await startIn(cwd, pebble)
    expect((await again.page()).text).toContain('Home</h1>')
    await stop(again)
    expect([pebble.count(ISSUED), pebble.count(/Added order/g)]).toEqual([2, 2])
    expect(pebble.stdout).toMatch(
      /Attempting to validate w\/ HTTP: http:\/\/a.test:\d+\/.well-known/,
    )
    expect(readFileSync(`${cwd}/data/certificates/a.test/key.pem`, 'utf8')).toBe(pinned)
    const kept = `${cwd}/data/acme/${readdirSync(`${cwd}/data/acme`)[0]}`
    expect(readdirSync(kept).sort()).toEqual(['a.test.pem', 'account.key', 'b.test.pem'])
    for (const name of readdirSync(kept)) expect(statSync(`${kept}/${name}`).mode & 0o77).toBe(0)
  })

  test('a certificate is renewed, and the last one stays while the authority is away', async () => {
    const pebble = await startPebble({ seconds: 15 })
    const server = await startIn(folderFor(pebble), pebble)
    await server.printed(/Got an HTTPS certificate/)
    const serialNow = async () => (await server.page()).certificate.serialNumber
    const first = await serialNow()
    await expect.poll(serialNow, { timeout: 30_000, interval: 200 }).not.toBe(first)
    const second = await serialNow()

    await stop(pebble)
    await server.printed(/Cannot get .* a.test: .*ECONNREFUSED.* last one stays.* in 2 min/)
    // It may have expired by now, on a slow machine.
    const options = { host: 'a.test', ca: pebble.root, rejectUnauthorized: false }
    expect((await askWeb(server.secure, '/', options)).certificate.serialNumber).toBe(second)
    expect((await get(server.port, 'gemini://a.test/')).text).toBe('# Home')
  })

  test('an authority that is not trusted is refused, with advice', async () => {
    const pebble = await startPebble()
    pebble.settings = pebble.settings.replace(/acme-ca.*/, '')
    const server = await startIn(folderFor(pebble), pebble)
    await server.printed(/Cannot get .* is not trusted .* Name its root in acme-ca/)
  })

  test('a challenge that fails says why, and is tried again only later or at a reload', async () => {
    const pebble = await startPebble()
    const cwd = folderFor(pebble, { plain: 0, more: 'workers = 2' })
    const server = await startIn(cwd, pebble)
    await server.printed(
      /Cannot get .* a.test: .*connection refused.*plain HTTP meanwhile.* in 2 min/,
    )
    expect((await askWeb(server.plain, '/', { host: 'a.test' })).status).toBe(200)
    await expect(server.page()).rejects.toThrow()
    expect((await get(server.port, 'gemini://a.test/')).status).toBe(20)
    await stop(server)

    const again = await startIn(cwd, pebble)
    await again.printed(/The last order for a.test failed: .*connection refused/)
    expect(pebble.count(/Added order/g)).toBe(1)
    again.child.kill('SIGHUP')
    await again.printed(/Cannot get .* in 4 min/)
    // Gemini's own certificates are made with a library that ACME's has loaded too.
    appendFileSync(`${cwd}/propus.toml`, '\n[[host]]\nname = "new.test"\nfolder = "site"')
    again.child.kill('SIGHUP')
    await again.printed(/Cannot get .* new.test/)
    // One worker may have got that far while the other is still reloading.
    await again.printed(/Reloaded[\s\S]*Reloaded/)
    expect((await get(again.port, 'gemini://new.test/')).status).toBe(20)
    await stop(again)
  })
})
