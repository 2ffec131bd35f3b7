import { readFileSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs'
import { Agent } from 'node:http'
import { describe, expect, test } from 'vitest'
import { App } from '../../src/index.ts'
import { makeFolder } from '../support/folders.ts'
import { hasProc, listening } from '../support/processes.ts'
import { freePort, get, listen, open } from '../support/raw-client.ts'
import { serving } from '../support/serving.ts'
import { askWeb } from '../support/web-client.ts'
import { runtime, startCommand } from './start.ts'

const APP = `
  import { appendFileSync, existsSync } from 'node:fs'
  import * as timers from 'node:timers'
  import { setTimeout as sleep } from 'node:timers/promises'
  import { App } from 'propus'
  import { version } from './version.mjs'
  const note = (text) => appendFileSync('notes', text + '\\n')
  const released = async () => { while (!existsSync('release')) await sleep(10) }
  let isOpen = true
  const tick = () => appendFileSync('ticks', version + '\\n')
  for (const repeat of [setInterval, timers.setInterval]) repeat(tick, 30)
  void (async () => { for (;;) tick(await sleep(30)) })()
  export default new App()
    .onStart(({ signal, subscribe }) => void (async () => {
      while (!signal.aborted) for await (const _ of subscribe('news'));
    })())
    .onStop(() => { isOpen = false; note('stop ' + version) })
    .get('/', () => version)
    .get('/pid', () => process.pid)
    .get('/news', async function* (c) { yield 'ready\\n'; yield* c.subscribe('news') })
    .get('/slow', async function* () {
      yield 'begun\\n'
      await released()
      yield isOpen ? 'ended ' + version + '\\n' : 'closed\\n'
    })
    .every(50, async ({ store, signal }) => {
      if (await store.update('runs', (count = 0) => count + 1) > 1 || !existsSync('hold')) return
      note('job begun')
      await released()
      note(signal.aborted ? 'job stopped' : 'job ended')
    })`

const CONFIG = `listen = "127.0.0.1"
  data-dir = "data"
  log.requests = false
  limits.shutdown-timeout = 0.2
  web.port = 0
  metrics.port = 0
  [[host]]
  name = "localhost"
  app = "app.mjs"`

const versioned = (version) => `export const version = '${version}'`

const isAlive = (pid) => {
  try {
    // One that has ended stays in the table until its parent asks for it.
    return process.kill(pid, 0) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

async function startHost(flags, files = {}) {
  const cwd = makeFolder({
    'app.mjs': APP,
    'version.mjs': versioned('one'),
    'propus.toml': CONFIG,
    notes: '',
    ...files,
  })
  const server = await listening(startCommand(['-p0', ...flags], { cwd, detached: true }))
  const [, web] = await server.printed(/Web +\S+:(\d+)/)
  const [, metrics] = await server.printed(/Metrics +\S+:(\d+)/)
  const write = (name, text = '') => writeFileSync(`${cwd}/${name}`, text)
  const outcomes = () => server.stderr.match(/^(Upgraded|Not upgraded).*/gm) ?? []
  return Object.assign(server, {
    cwd,
    web,
    metrics,
    write,
    read: (name) => readFileSync(`${cwd}/${name}`, 'utf8'),
    text: async (path = '/') => (await get(server.port, path)).text,
    /** Gives what the log says of it. */
    async upgrade(version) {
      const count = outcomes().length
      if (version) write('version.mjs', versioned(version))
      server.child.kill('SIGUSR2')
      await expect.poll(outcomes, { timeout: 25_000 }).toHaveLength(count + 1)
      return outcomes().at(-1)
    },
  })
}

/** Keeps asking over Gemini and the web while `work` runs, and gives the kinds of answer. */
async function underLoad({ port, web }, work) {
  const answers = new Set()
  const agent = new Agent({ keepAlive: true })
  const page = ({ status, text }) => `${status} ${text.match(/\b(one|two|three)\b/)?.[0]}`
  const askers = [
    () => get(port, '/').then((reply) => (reply.clean ? page(reply) : 'cut')),
    () => askWeb(web, '/').then(page),
    () => askWeb(web, '/', { agent }).then(page),
  ]
  let isOver = false
  const crowd = [...askers, ...askers].map(async (ask) => {
    while (!isOver) answers.add(await ask().catch(({ message }) => message))
  })
  await work(answers).finally(() => {
    isOver = true
  })
  await Promise.all(crowd)
  agent.destroy()
  return [...answers].sort()
}

const pidIn = (outcome) => Number(outcome.match(/^Upgraded: process (\d+)/)[1])

describe.skipIf(runtime === 'deno').each([[[]], [['--workers', '2']]])(
  'SIGUSR2, with the flags %j,',
  { timeout: 90_000 },
  (flags) => {
    test('has the new code take over every port, with no request refused or cut', async () => {
      const host = await startHost(flags)
      const pids = []
      const answers = await underLoad(host, async (seen) => {
        for (const version of ['two', 'three']) {
          pids.push(pidIn(await host.upgrade(version)))
          await expect
            .poll(() => seen.has(`20 ${version}`) && seen.has(`200 ${version}`))
            .toBe(true)
        }
        await expect.poll(() => isAlive(pids[0])).toBe(false)
      })
      expect(answers).toEqual(
        ['20', '200'].flatMap((status) => ['one', 'three', 'two'].map((v) => `${status} ${v}`)),
      )
      expect((await askWeb(host.metrics, '/health')).status).toBe(200)

      // The first process is still there to take signals, but runs nothing of its app.
      host.write('ticks')
      await expect.poll(() => host.read('ticks').length).toBeGreaterThan(100)
      expect(new Set(host.read('ticks').match(/\w+/g))).toEqual(new Set(['three']))
      host.child.kill('SIGHUP')
      await host.printed(/Reloaded\n/)
      host.child.kill('SIGTERM')
      expect([await host.exited, isAlive(pids[1])]).toEqual([0, false])
    })

    test('lets slow readers, slow askers and a running job finish, and only then stops the app', async () => {
      const host = await startHost(flags, { hold: '' })
      await expect.poll(() => host.read('notes')).toBe('job begun\n')
      const [reader, asker] = [await listen(host.port, '/slow'), await open(host.port)]
      const subscriber = await listen(host.port, '/news')
      await host.upgrade('two')
      expect(await subscriber.finished).toMatchObject({ clean: true, text: 'ready\n' })
      // Each takes longer than the shutdown timeout.
      await host.upgrade('three')
      await expect.poll(host.text).toBe('three')
      asker.socket.write('gemini://localhost/\r\n')
      expect((await asker.finished).text).toBe('one')

      host.write('release')
      expect(await reader.finished).toMatchObject({ clean: true, text: 'begun\nended one\n' })
      await expect.poll(() => host.read('notes')).toMatch(/job ended.*stop one/s)
      expect(host.read('notes').match(/^job.*/gm)).toEqual(['job begun', 'job ended'])
    })

    test('leaves the old code running if the new does not start, and says why', async () => {
      const host = await startHost(flags)
      const taken = await serving(new App())
      const answers = await underLoad(host, async () => {
        host.write('version.mjs', `${versioned('two')}; throw new Error('Out of tea')`)
        expect(await host.upgrade()).toMatch(/^Not upgraded.*Out of tea/)
        host.write('version.mjs', `${versioned('two')}; process.exit(3)`)
        expect(await host.upgrade()).toMatch(/^Not upgraded.*ended/)
        host.write('propus.toml', CONFIG.replace('web.port = 0', `web.port = ${taken.port}`))
        expect(await host.upgrade('two')).toMatch(/^Not upgraded.*already in use/)
      })
      expect(answers).toEqual(['20 one', '200 one'])

      const web = await freePort()
      host.write('propus.toml', CONFIG.replace('web.port = 0', `web.port = ${web}`))
      expect(await host.upgrade('two')).toMatch(/^Upgraded/)
      expect((await askWeb(web, '/')).text).toContain('two')
      await expect.poll(() => askWeb(host.web, '/').catch(({ code }) => code)).toBe('ECONNREFUSED')
    })

    test('leaves one server, which ends as a whole when either of its ends is killed', async () => {
      const first = await startHost(flags)
      process.kill(pidIn(await first.upgrade()), 'SIGKILL')
      expect(await first.exited).toBe(1)

      const second = await startHost(flags)
      await listen(second.port, '/slow')
      const pids = [pidIn(await second.upgrade())]
      await listen(second.port, '/slow')
      pids.push(pidIn(await second.upgrade()))
      second.child.kill('SIGKILL')
      await expect.poll(() => pids.map(isAlive)).toEqual([false, false])
    })

    test('is what a SIGHUP asks for when the code has changed, and only then', async () => {
      const host = await startHost(flags)
      host.write('version.mjs', versioned('one'))
      host.child.kill('SIGHUP')
      await host.printed(/Reloaded\n/)
      host.write('version.mjs', versioned('two'))
      host.child.kill('SIGHUP')
      await host.printed(/SIGUSR2/)
      expect(host.stderr).toBe(
        `Reloaded\nReloaded\nNew code is waiting: ${host.cwd}/version.mjs has changed. SIGUSR2 starts it\n`,
      )
      expect(await host.text()).toBe('one')
    })
  },
)

describe.skipIf(runtime === 'deno')('a worker that dies', { timeout: 90_000 }, () => {
  const killOne = async (host) => process.kill(Number(await host.text('/pid')), 'SIGKILL')
  const repeat = async (times, ask) => {
    const answers = []
    while (answers.length < times) answers.push(await ask())
    return new Set(answers)
  }

  test('is not replaced by one of another version, until none is left', async () => {
    const host = await startHost(['--workers', '2', '--port', await freePort()])
    await host.upgrade()
    await expect.poll(() => host.read('notes')).toBe('stop one\nstop one\n')
    host.write('version.mjs', versioned('two'))
    await killOne(host)
    await host.printed(/not replaced, since .*version.mjs has changed/)
    expect(await repeat(10, host.text)).toEqual(new Set(['one']))

    host.write('version.mjs', versioned('one'))
    await expect.poll(async () => (await repeat(4, () => host.text('/pid'))).size).toBe(2)

    host.write('version.mjs', versioned('two'))
    for (const pid of await repeat(4, () => host.text('/pid'))) process.kill(pid, 'SIGKILL')
    await host.printed(/the code on the disk takes over[\s\S]*Upgraded/)
    expect(await repeat(10, host.text)).toEqual(new Set(['two']))
  })
})

test.skipIf(runtime === 'deno')(
  'an upgrade follows a symlink that a deploy has swapped',
  async () => {
    const app = (version) =>
      `import { App } from 'propus'\nexport default new App().get('/', () => '${version}')`
    const root = makeFolder({ 'a/app.ts': app('one'), 'b/app.ts': app('two') })
    const cwd = `${root}/current`
    symlinkSync('a', cwd)
    const server = await listening(startCommand(['app.ts', '-p0'], { cwd, env: { PWD: cwd } }))
    unlinkSync(cwd)
    symlinkSync('b', cwd)
    server.child.kill('SIGHUP')
    await server.printed(/New code is waiting: \S+current leads to another folder/)
    server.child.kill('SIGUSR2')
    await server.printed(/Upgraded/)
    expect((await get(server.port, '/')).text).toBe('two')
  },
)

describe.skipIf(runtime === 'deno')('an upgrade', { timeout: 90_000 }, () => {
  test('that fails when one worker is serving cuts nothing that this has taken', async () => {
    const host = await startHost(['--workers', '2'])
    host.write(
      'version.mjs',
      `import { existsSync, writeFileSync } from 'node:fs'
      if (!existsSync('first')) writeFileSync('first', '')
      else {
        while (!existsSync('fail')) await new Promise((resume) => setTimeout(resume, 10))
        throw new Error('Too late')
      }
      ${versioned('two')}`,
    )
    const outcome = host.upgrade()
    await expect.poll(host.text, { interval: 1 }).toBe('two')
    const readers = []
    while (readers.length < 30) readers.push(await listen(host.port, '/slow'))
    host.write('fail')
    expect(await outcome).toMatch(/^Not upgraded.*Too late/)
    // This takes longer than the shutdown timeout.
    expect(await host.upgrade('three')).toMatch(/^Upgraded/)
    host.write('release')
    const texts = await Promise.all(readers.map(async ({ finished }) => (await finished).text))
    expect(texts.filter((text) => !/^begun\nended \w+\n$/.test(text))).toEqual([])
  })

  test('outlasts an old app that throws and exits as it stops', async () => {
    const stopping =
      '() => { setImmediate(() => { throw new Error("Last words") }); process.exit(0) }'
    const host = await startHost([], { 'app.mjs': `${APP}.onStop(${stopping})` })
    await host.upgrade('two')
    await host.printed(/before an upgrade failed.*Last words/)
    expect(await host.upgrade('three')).toMatch(/^Upgraded/)
    expect(await host.text()).toBe('three')
  })

  test.runIf(hasProc)(
    'leaves the output as it was, so that a slow reader of it holds nobody up',
    async () => {
      const host = await startHost([])
      const flags = () =>
        readFileSync(`/proc/${host.child.pid}/fdinfo/1`, 'utf8').match(/flags.*/)[0]
      const before = flags()
      const replaced = pidIn(await host.upgrade())
      await host.upgrade()
      await expect.poll(() => isAlive(replaced)).toBe(false)
      expect(flags()).toBe(before)
    },
  )

  test('is asked for by a change to a template or a late import, and not by an app that has gone', async () => {
    const config = CONFIG.replace('app.mjs', 'viewed.ts')
    const host = await startHost(['--workers', '1'], {
      'propus.toml': `${config}\npath = [{ at = "/old", app = "app.mjs" }]`,
      'viewed.ts': `import { App } from 'propus'
        import { templates, views } from 'propus/views'
        export default new App().use(views(templates('views'))).get('/', () => import('./late.js'))`,
      'views/a.gmi.eta': '',
      'late.ts': '',
    })
    host.write('propus.toml', config)
    for (const name of ['app.mjs', 'views/a.gmi.eta', 'late.ts']) host.write(name, '// new')
    host.child.kill('SIGHUP')
    await host.printed(/waiting: \S+a.gmi.eta and 1 more file have changed/)
  })
})

test.runIf(runtime === 'deno')('SIGUSR2 is refused, and the server goes on', async () => {
  const host = await startHost([])
  expect(await host.upgrade('two')).toMatch(/^Not upgraded.*Restart it/)
  expect(await host.text()).toBe('one')
})
