import { execFileSync } from 'node:child_process'
import { appendFileSync, cpSync, existsSync, readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { makeFolder } from '../support/folders.ts'
import { listening, projectRoot, propus, run, start } from '../support/processes.ts'
import { get } from '../support/raw-client.ts'

const ENTRY_POINTS = Object.keys(manifest.exports).flatMap(
  (name) => name.match(/(?<=^\.\/)(?!strict)\w+$/) ?? [],
)

const PROJECT = {
  'package.json': '{ "type": "module" }',
  'site/index.gmi': '# Installed\n',
  'tsconfig.json':
    '{ "compilerOptions": { "strict": true, "module": "nodenext", "declaration": true, "outDir": "out" } }',
  'app.ts': `
    import { App, gmi } from 'propus'
    import { serveFiles } from 'propus/files'
    ${ENTRY_POINTS.map((name) => `export type * as ${name} from 'propus/${name}'`).join('\n')}
    const app = new App().mount('/', serveFiles('site'))
    app.get('/posts/:id', (c) => gmi\`Post \${c.params.id.toUpperCase()}\`)
    // @ts-expect-error
    app.get('/other', (c) => c.params.id)
    export default app
  `,
}

const exec = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' })

/** The working tree as a repository of its own, so that nothing here touches this one's dist/. */
const repository = makeFolder()

beforeAll(() => {
  const files = exec(projectRoot, 'git', 'ls-files', '-z', '-co', '--exclude-standard').split('\0')
  for (const file of files.filter((name) => name && existsSync(projectRoot + name))) {
    cpSync(projectRoot + file, `${repository}/${file}`)
  }
  exec(repository, 'git', 'init')
  exec(repository, 'git', 'add', '.')
  exec(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@invalid', 'commit', '-m.')
})

async function expectWorkingInstall(source) {
  const cwd = makeFolder(PROJECT)
  exec(cwd, 'npm', 'install', '--prefer-offline', source)
  for (const [target, path, text] of [
    ['site', '/', '# Installed\n'],
    ['app.ts', '/posts/a', 'Post A\n'],
  ]) {
    const { port } = await listening(start('node_modules/.bin/propus', [target, '-p0'], { cwd }))
    expect((await get(port, path)).text).toBe(text)
  }
  const checked = await run(`${projectRoot}node_modules/.bin/tsc`, [], { cwd })
  expect(checked).toMatchObject({ code: 0, stdout: '' })
}

test('it installs from a git URL', () => expectWorkingInstall(`git+file://${repository}`))

test('npm start serves the sample in a fresh clone', async () => {
  const server = start('npm', ['start'], { cwd: repository, env: { PORT: '0' }, detached: true })
  await expect.poll(() => server.stdout, { timeout: 240_000 }).toContain('Serving')
  expect((await get((await listening(server)).port, '/')).text).toContain('# Hello from Propus')
})

test('it installs from npm pack', async () => {
  exec(repository, 'npm', 'run', 'setup')
  const tarball = exec(repository, 'npm', 'pack', '--silent').trim().split('\n').at(-1)
  await expectWorkingInstall(`${repository}/${tarball}`)
})

test('with no libsql, as on the BSDs, it installs, serves and searches files, and the store says what it needs', async () => {
  const lock = JSON.parse(readFileSync(`${projectRoot}package-lock.json`, 'utf8'))
  expect(Object.values(lock.packages).filter(({ os, optional }) => os && !optional)).toEqual([])

  const app =
    "import { App } from 'propus'; export default new App().get('/', (c) => c.store.get('a'))"
  const cwd = makeFolder({ ...PROJECT, 'app.ts': app, 'site/tea.gmi': '# Tea' })
  const tarball = exec(repository, 'npm', 'pack', '--silent').trim().split('\n').at(-1)
  exec(cwd, 'npm', 'install', '--prefer-offline', '--omit=optional', `${repository}/${tarball}`)
  const env = { NODE_OPTIONS: 'sqlite' in process.versions ? '--no-experimental-sqlite' : '' }
  const serve = (...args) =>
    listening(start('node_modules/.bin/propus', [...args, '-p0'], { cwd, env }))
  const { port } = await serve('site', '--search')
  expect((await get(port, '/')).status).toBe(20)
  expect((await get(port, '/search?tea')).text).toContain('=> /tea.gmi Tea')
  const server = await serve('app.ts')
  expect((await get(server.port, '/')).status).toBe(42)
  expect(await server.printed(/no SQLite.*npm install libsql/)).toBeTruthy()
})

test('init --app writes an app whose test passes, and whose types are strict', async () => {
  const cwd = makeFolder()
  await propus(['init', '--app'], { cwd })
  exec(cwd, 'npm', 'install', '--prefer-offline', '--ignore-scripts')
  expect(exec(cwd, 'npm', 'test')).toMatch(/pass 1\n.*fail 0/)
  const slips = `app.get('/a', (c) => c.locals.user).get('/b', (c) => gmi\`\${c.store.get('a')}\`)`
  appendFileSync(`${cwd}/app.ts`, slips)
  const { stdout } = await run('node_modules/.bin/tsc', [], { cwd })
  expect(stdout).toMatch(/'user' does not exist.*a promise must be awaited/s)
})
