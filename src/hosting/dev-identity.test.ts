import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { propus, startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'
import { askWeb } from '../../test/support/web-client.ts'
import { isDevelopersOwn } from './dev-identity.ts'

const APP = `import { App } from 'propus'
  import { requireIdentity } from 'propus/middleware'
  export default new App()
    .get('/', requireIdentity(), (c) => \`I am \${c.identity.name} \${c.identity.fingerprint}\`)
    .get('/nobody', requireIdentity({ allow: () => false }), () => '')`

async function preview(cwd, ...flags) {
  const dev = await startPropus(['dev', 'app.ts', '--web', '0', '--data-dir', 'data', ...flags], {
    cwd,
  })
  const webPort = Number(new URL(dev.stdout.match(/Web +(\S+)/)[1]).port)
  return Object.assign(dev, { ask: (path, options) => askWeb(webPort, path, options) })
}

test('the preview keeps one identity for each name, which Gemini clients do not get', async () => {
  const cwd = makeFolder({ 'app.ts': APP })
  const first = await preview(cwd, '--name', 'ann')
  const [, fingerprint] = first.stdout.match(/Web as +ann \((\w{64})\)/)
  expect((await first.ask('/')).text).toContain(`I am ann ${fingerprint}`)
  expect((await first.ask('/nobody')).text).toContain('This identity is refused')
  expect((await get(first.port, '/')).status).toBe(60)

  const refused = await first.ask('/', { headers: { 'sec-fetch-site': 'cross-site' } })
  expect([refused.status, refused.headers['content-type']]).toEqual([
    403,
    'text/plain; charset=utf-8',
  ])
  expect((await first.ask('/', { host: 'rebound.test' })).status).toBe(421)

  expect((await preview(cwd, '--name', 'ann')).stdout).toContain(fingerprint)
  expect((await preview(cwd, '--name', '../bo')).stdout).not.toContain(fingerprint)
  expect((await (await preview(cwd)).ask('/')).status).toBe(401)
  const kept = readdirSync(`${cwd}/data/dev-identities`).map((name) =>
    readFileSync(`${cwd}/data/dev-identities/${name}`, 'utf8'),
  )
  expect(kept.map((text) => text.match(/BEGIN [A-Z ]+/g))).toEqual([
    ['BEGIN CERTIFICATE'],
    ['BEGIN CERTIFICATE'],
  ])
}, 60_000)

test('only dev has the flag, and it needs a name', async () => {
  const cwd = makeFolder({ 'app.ts': APP })
  expect((await propus(['app.ts', '--name', 'ann'], { cwd })).stderr).toContain(
    "unknown option '--name'",
  )
  expect((await propus(['dev', 'app.ts', '--name', ' '], { cwd })).stderr).toContain('needs a name')
})

const BROWSER = { 'user-agent': 'Mozilla/5.0' }

test.each([
  [{ ...BROWSER, 'sec-fetch-site': 'none' }, true],
  [{ ...BROWSER, 'sec-fetch-site': 'same-origin', origin: 'null' }, true],
  [{ 'user-agent': 'curl/8' }, true],
  [{ referer: 'http://localhost:8080/a' }, true],
  [{ ...BROWSER, 'sec-fetch-site': 'cross-site' }, false],
  [{ ...BROWSER, 'sec-fetch-site': 'same-site' }, false],
  [{ ...BROWSER, 'sec-fetch-site': 'none', 'sec-purpose': 'prefetch' }, false],
  [BROWSER, false],
  [{ origin: 'http://localhost:80801' }, false],
  [{ origin: 'null' }, false],
  [{ referer: 'https://other.test/' }, false],
  [{ 'sec-fetch-site': 'none', 'x-forwarded-for': '192.0.2.1' }, false],
  [{}, false, '192.0.2.1'],
])("a request with %j is the developer's own: %s", (headers, isOwn, address = '127.0.0.1') => {
  const request = {
    url: new URL('http://localhost:8080/'),
    address,
    header: (name) => headers[name],
  }
  expect(isDevelopersOwn(request)).toBe(isOwn)
})
