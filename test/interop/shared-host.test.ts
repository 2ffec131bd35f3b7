// The host of docs/shared-host.md, with its paths moved into a scratch folder.
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createIdentity } from '../../src/client/index.ts'
import { blocksIn, documentedCommand } from '../support/docs.ts'
import { makeFolder } from '../support/folders.ts'
import { cli, propus, run, startPropus } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get, send } from '../support/raw-client.ts'
import { askWeb } from '../support/web-client.ts'

const PAGE = 'shared-host.md'

test.runIf(has('goaccess'))('the shared host of the docs works as they say', async () => {
  const ann = await createIdentity('laptop')
  const root = makeFolder({
    'etc/propus/hosts/': '',
    'var/log/propus/': '',
    'srv/gemini/index.gmi': '# Front',
    'srv/gemini/~ann/index.gmi': '# Old address',
    'home/ann/laptop.crt': ann.cert,
    'home/bo/capsule/index.gmi': '# Bo',
    'bin/propus': `#!/bin/sh\nexec ${process.execPath} ${cli} "$@"`,
  })
  const moved = (text) => text.replace(/(?<=[" ])\/(?=(etc|var|srv|home)\/)/g, `${root}/`)
  async function follow(script) {
    const env = { HOME: `${root}/home/ann`, PATH: `${root}/bin:${process.env.PATH}` }
    const { code, stderr } = await run('sh', ['-ec', moved(script)], { cwd: env.HOME, env })
    expect(code, `${script}\n${stderr}`).toBe(0)
  }
  await follow(`chmod +x ${root}/bin/propus`)
  const [main, bo] = blocksIn(PAGE).filter(({ lang }) => lang === 'toml')
  const config = `${root}/etc/propus/propus.toml`
  writeFileSync(
    config,
    moved(main.code)
      .replace('user = "propus"', 'listen = "127.0.0.1"\nport = 0')
      .replace('9165', '0')
      .replace('"auto"', '2'),
  )
  expect(await propus(['check', '--config', config])).toMatchObject({ code: 0, stderr: '' })
  const server = await startPropus(['--config', config, '--web', '0'], { detached: true })
  const page = async (url) => {
    const { status, text } = await get(server.port, `gemini://${url}`, {
      servername: url.split('/')[0],
    })
    return status === 20 ? text : status
  }
  expect([await page('example.org/'), await page('example.org/~ann/')]).toEqual([
    '# Front',
    '# Old address',
  ])

  await follow(documentedCommand(PAGE, 'mkdir ~/public_gemini'))
  await follow(documentedCommand(PAGE, '>> ~/public_gemini/.titan-identities'))
  const upload = await send(server.port, 'titan://ann.example.org/tea;size=5\r\n# Tea', ann)
  expect([
    upload.status,
    await page('ann.example.org/'),
    await page('ann.example.org/search?tea'),
  ]).toEqual([30, '# Ann\n', expect.stringContaining('=> /tea.gmi Tea')])

  writeFileSync(`${root}/etc/propus/hosts/bo.toml`, moved(bo.code))
  server.child.kill('SIGHUP')
  await server.printed(/Reloaded/)
  expect(await page('bo.example.net/')).toBe('# Bo')
  rmSync(`${root}/home/bo/capsule`, { recursive: true })
  symlinkSync('../ann/public_gemini', `${root}/home/bo/capsule`)
  server.child.kill('SIGUSR2')
  await server.printed(/Warning: Cannot serve .*capsule[\s\S]*Upgraded/)
  expect([await page('bo.example.net/'), await page('ann.example.org/nothing')]).toEqual([51, 51])

  // Whatever a visitor sends, it is one line that GoAccess can read.
  await askWeb(server.stdout.match(/Web +\S+:(\d+)/)[1], '/tea', { host: 'ann.example.org' })
  for (const line of ['" 200 1 "\\', '', 'gemini://[::1]/', 'gemini://ann.example.org/"\\%0A'])
    await send(server.port, `${line}\r\n`)
  await expect
    .poll(() => readFileSync(`${root}/var/log/propus/access.log`, 'utf8').match(/\n/g))
    .toHaveLength(13)
  async function report(name) {
    await follow(documentedCommand(PAGE, `-o ${name}.html`).replace('.html', '.json'))
    const { general, vhosts, not_found, requests } = JSON.parse(
      readFileSync(`${root}/home/ann/${name}.json`),
    )
    const hitsOf = ({ data }) => Object.fromEntries(data.map((row) => [row.data, row.hits.count]))
    return {
      valid: general.valid_requests,
      failed: general.failed_requests,
      hosts: hitsOf(vhosts),
      pages: hitsOf(requests),
      missing: hitsOf(not_found),
    }
  }
  expect(await report('all')).toMatchObject({
    valid: 13,
    failed: 0,
    hosts: { 'example.org': 2, 'bo.example.net': 2 },
  })
  expect(await report('ann')).toMatchObject({
    valid: 6,
    pages: { '/': 1, '/tea': 2, '/search?': 1 },
    missing: { '/nothing': 1 },
  })
  expect(await report('tilde-ann')).toMatchObject({ valid: 1, pages: { '/~ann/': 1 } })

  const routine = blocksIn('deployment.md').find(({ code }) => code.includes('keeps the last 14'))
  await follow('for day in $(seq 10 29); do mkdir -p /var/backups/propus/2020-01-$day; done')
  await follow(routine.code)
  await follow(
    'cd /var/backups/propus; test $(ls | wc -l) = 14; ls $(ls | tail -1)/certificates/_.example.org/key.pem',
  )
})
