import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../support/folders.ts'
import { projectRoot, start, startPropus } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePorts } from '../support/raw-client.ts'
import { askWeb } from '../support/web-client.ts'

const [, section] = readFileSync(`${projectRoot}docs/https.md`, 'utf8').split('## Behind Caddy')
const blockOf = (language) => section.split(`\`\`\`${language}\n`)[1].split('```')[0]

test.runIf(has('caddy'))("the docs' Caddy front serves the mirror over HTTPS", async () => {
  const [mirror, plain, secure] = await freePorts(3)
  // Caddy's own local authority stands in for the public one, and is not added to the system's trust.
  const onLoopback = `{
    admin off\nlocal_certs\nskip_install_trust\nocsp_stapling off
    default_bind 127.0.0.1\nhttp_port ${plain}\nhttps_port ${secure}\nauto_https disable_redirects\n}\n`
  const cwd = makeFolder({
    Caddyfile: onLoopback + blockOf('caddyfile').replace(8080, mirror),
    'propus.toml': `listen = "127.0.0.1"\nlog.addresses = true\n${blockOf('toml').replace(8080, mirror)}
      [[host]]\nname = "example.org"\nfolder = "site"`,
    'site/2024-01-01-a.md': '*Tea*',
  })
  const propus = await startPropus([], { cwd })
  const caddy = start('caddy', ['run'], { cwd, env: { XDG_DATA_HOME: cwd, XDG_CONFIG_HOME: cwd } })
  await caddy.printed(/certificate obtained successfully/)
  const ca = readFileSync(`${cwd}/caddy/pki/authorities/local/root.crt`)
  const ask = (path, headers) =>
    askWeb(secure, path, { host: 'example.org', ca, headers, localAddress: '127.0.0.9' })

  await expect.poll(async () => (await ask('/2024-01-01-a')).text).toContain('<em>Tea</em>')
  const feed = await ask('/atom.xml', { 'x-forwarded-for': '192.0.2.1' })
  expect(feed.text).toContain(`href="https://example.org:${secure}/2024-01-01-a"`)
  expect((await ask('/atom.xml', { 'if-none-match': feed.headers.etag })).status).toBe(304)
  await propus.printed(
    /127\.0\.0\.9.* 304 https:\/\/example.org|304 https:\/\/example.org.*127\.0\.0\.9/,
  )
  expect(propus.stdout).not.toContain('192.0.2.1')
})
