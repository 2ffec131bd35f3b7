// An upgrade must fail no request, and neither double a job nor lose one.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { ask, bytesOn, connect, freePort, median, privateMemoryMb, times } from '../harness.mjs'
import { answerTo, reloadConfig, withPropus } from '../propus.mjs'

const [UPGRADE_COUNT, READERS, JOB_MS, LARGE_BYTES] = [20, 4, 1000, 64 * 1024 * 1024]

const appOf = (version) => `
  import { appendFileSync } from 'node:fs'
  import { App } from 'propus'
  export default new App()
    .get('/', () => 'version ${version}.')
    .every(${JOB_MS}, async ({ store }) => {
      const [{ value }] = await store.list('propus:job:')
      appendFileSync('runs', value.due + '\\n')
    })`

function askWeb(port, agent) {
  return new Promise((resolve) => {
    const options = { host: '127.0.0.1', port, agent, path: '/app/' }
    const read = async (response) => `${response.statusCode} ${await response.toArray()}`
    const fail = ({ message }) => resolve(message)
    http.get(options, (response) => read(response).then(resolve, fail)).on('error', fail)
  })
}

/** Asks without a rest while `job` runs: over Gemini, over new web connections, and over ones that are kept alive. */
async function underLoad({ port, webPort }, job) {
  const agent = new http.Agent({ keepAlive: true })
  const askers = [
    () => ask(port, '/app/'),
    () => askWeb(webPort, false),
    () => askWeb(webPort, agent),
  ]
  const tally = { count: 0, slowest: 0, failures: [] }
  let isOver = false
  async function read(asker) {
    while (!isOver) {
      const start = performance.now()
      const reply = await asker()
      tally.count++
      tally.slowest = Math.max(tally.slowest, performance.now() - start)
      if (!/^200? .*version \d+\./s.test(reply)) tally.failures.push(reply)
    }
  }
  const readers = askers.flatMap((asker) => times(READERS, () => read(asker)))
  const result = await job().finally(() => {
    isOver = true
  })
  await Promise.all(readers)
  agent.destroy()
  return { result, ...tally }
}

/** Gives how long each took. */
async function upgradeAgainAndAgain({ child, cwd, port }) {
  const upgrade = (source) => {
    writeFileSync(`${cwd}/app/app.ts`, source)
    return answerTo(child, 'SIGUSR2', /^(Upgraded|Not upgraded).*/m)
  }
  const durations = []
  for (let version = 1; version <= UPGRADE_COUNT; version++) {
    if (version === UPGRADE_COUNT / 2) assert.match(await upgrade('export default ('), /^Not/)
    const start = performance.now()
    assert.match(await upgrade(appOf(version)), /^Upgraded/)
    durations.push(performance.now() - start)
    await sleep(500)
    assert.match(await ask(port, '/app/'), new RegExp(`version ${version}\\.`))
  }
  return durations
}

function processesIn(cwd) {
  const isThere = (pid) => {
    try {
      return readlinkSync(`/proc/${pid}/cwd`) === cwd
    } catch {
      return false
    }
  }
  return readdirSync('/proc').filter(isThere).length
}

const upgrades = (workers) => async (runtime) => {
  const webPort = await freePort()
  // The reader below takes nothing until the end, which must not count as a stall.
  const config = `web.port = ${webPort}\nlimits.stall-timeout = 3000\n${workers ? `workers = ${workers}` : ''}
    [[host]]\nname = "localhost"\nfolder = "site"\npath = [{ at = "/app", app = "app/app.ts" }]`
  const files = {
    'site/index.gmi': 'home',
    'site/large.bin': Buffer.alloc(LARGE_BYTES),
    'app/app.ts': appOf(0),
  }
  return withPropus(runtime, { config, files }, async (server) => {
    const { port, child, cwd } = server
    // Gemini's port opens before the web's, and a reload waits for the whole start.
    await reloadConfig(child)
    const slow = connect(port)
    const download = bytesOn(slow, 'gemini://localhost/large.bin\r\n')
    await once(slow, 'data')
    slow.pause().setTimeout(0)

    const { result, count, slowest, failures } = await underLoad({ port, webPort }, () =>
      upgradeAgainAndAgain(server),
    )
    assert.deepEqual(failures.slice(0, 5), [], `${failures.length} of ${count} requests failed`)
    slow.resume()
    const bytes = await download
    assert.equal(bytes.length - bytes.indexOf('\n') - 1, LARGE_BYTES, 'The download was cut')
    const runs = readFileSync(`${cwd}/runs`, 'utf8').trim().split('\n').map(Number)
    assert.deepEqual(
      runs,
      times(runs.length, (at) => runs[0] + at * JOB_MS),
      'A job was doubled or lost',
    )
    await sleep(3000)
    assert.equal(processesIn(cwd), 2 + workers, 'An old process is left')
    return (
      `none of ${count} requests failed, and the slowest took ${slowest.toFixed(0)} ms; the job ran at each of its ${runs.length} times; ` +
      `the median upgrade took ${median(result).toFixed(0)} ms; the first process keeps ${privateMemoryMb(child.pid).toFixed(0)} MB`
    )
  })
}

export const UPGRADES = {
  '20 upgrades under load': upgrades(0),
  '20 upgrades of two workers under load': upgrades(2),
}
