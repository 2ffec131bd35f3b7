// Runs those of the guide's programs that depend on another library, or on the command.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createIdentity, request } from '../src/client/index.ts'
import { blocksIn } from './support/docs.ts'
import { makeFolder } from './support/folders.ts'
import { projectRoot, propus, startPropus } from './support/processes.ts'

function projectWith(words) {
  const { code } = blocksIn('guide.md').find(
    (block) => block.lang === 'ts' && block.code.includes(words),
  )
  const cwd = makeFolder({ 'app.ts': code })
  symlinkSync(`${projectRoot}node_modules`, `${cwd}/node_modules`)
  return { cwd, code }
}

async function start(cwd, ...flags) {
  const server = await startPropus(['app.ts', ...flags], { cwd })
  const ask = (path, options) =>
    request(`gemini://localhost:${server.port}${path}`, { knownHosts: false, ...options })
  return Object.assign(server, { ask })
}

test('the SQL app migrates once among workers, and starts from a backup with a later migration', async () => {
  const { cwd, code } = projectWith('kysely')
  const identity = await createIdentity('ann')
  const server = await start(cwd, '--data-dir', 'data', '--workers', '2')
  const [{ url }] = (await (await server.ask('/', { identity })).gemtext()).links
  await Promise.all(
    Array.from({ length: 10 }, async () => (await server.ask(url, { identity })).text()),
  )
  expect((await propus(['backup', '--data-dir', 'data', 'copy'], { cwd })).code).toBe(0)

  const withMigration = (up) => code.replace("  '002-scores'", `  '003': { up: ${up} },\n$&`)
  const doubling = 'sql`update players set score = 2 * score`.execute(db)'
  writeFileSync(
    `${cwd}/app.ts`,
    withMigration(`async (db) => { await ${doubling}; throw new Error('No tea') }`),
  )
  expect((await propus(['app.ts', '-p0', '--data-dir', 'copy'], { cwd })).stderr).toMatch(
    /No tea \(.*app\.ts:\d+\)/,
  )
  writeFileSync(`${cwd}/app.ts`, withMigration(`(db) => ${doubling}`))
  const restored = await start(cwd, '--data-dir', 'copy')
  expect(await (await restored.ask('/')).text()).toContain('* ann: 20')
}, 90_000)

test('a picture that the command uploads comes back byte for byte', async () => {
  const { cwd } = projectWith('interface Picture')
  const [server, picture] = [await start(cwd), `${projectRoot}docs/mirror.png`]
  await propus(['cert', 'identity', 'ann'], { cwd })
  const url = `titan://localhost:${server.port}/upload`
  expect(
    (await propus(['put', url, picture, '--cert', 'ann.crt', '--key', 'ann.key'], { cwd })).code,
  ).toBe(0)
  const identity = { cert: `${cwd}/ann.crt`, key: `${cwd}/ann.key` }
  const [link] = (await (await server.ask('/', { identity })).gemtext()).links
  const response = await server.ask(link.url)
  expect([response.mime, (await response.bytes()).equals(readFileSync(picture))]).toEqual([
    'image/png',
    true,
  ])
})
