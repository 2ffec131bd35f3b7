// The promise: whatever one request, file or reload does, an ordinary page is still answered in time.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { firstReply, freePort, fromRoot, launch, peakMemoryMb, scratchFolder } from '../harness.mjs'

const PROMISED = { ms: 250, mb: 300 }

/** Makes a part of the soak test, which runs `strain` against the command and holds it to the promise. */
export function underStrain({ files = () => ({}), paths = '', env = () => ({}) }, strain) {
  return async (runtime) => {
    const [port, webPort] = [await freePort(), await freePort()]
    const config = `listen = "127.0.0.1"\nport = ${port}\nweb.port = ${webPort}\ndata-dir = "data"\nlog.requests = false
      [[host]]\nname = "localhost"\nfolder = "site"\nlist = true\ntitan.public = true\n${paths}`
    const cwd = scratchFolder({ 'propus.toml': config, 'site/index.gmi': 'home', ...files() })
    const child = launch([runtime, fromRoot('dist/cli/main.js')], {
      cwd,
      env: { ...process.env, ...env(cwd) },
      stdio: ['ignore', 'ignore', 'pipe'],
    })
    let lastWords = ''
    child.stderr.setEncoding('utf8').on('data', (text) => {
      lastWords = (lastWords + text).slice(-1000)
    })
    try {
      await firstReply(port, '/').catch(({ message }) => {
        const end = child.exitCode ?? child.signalCode ?? 'none'
        assert.fail(`${message} (exit: ${end}). ${lastWords}`)
      })
      const prober = new Worker(new URL('prober.mjs', import.meta.url), { workerData: port })
      await once(prober, 'message')
      const start = performance.now()
      const note = await strain({ port, webPort, child, cwd }).finally(() =>
        prober.postMessage('stop'),
      )
      const ms = performance.now() - start
      const [{ slowest, count, wrong }] = await once(prober, 'message')
      const mb = peakMemoryMb(child.pid)
      const summary = `${note ?? `it took ${ms.toFixed(0)} ms`}; the slowest of ${count} pages meanwhile took ${slowest.toFixed(0)} ms; peak memory ${mb.toFixed(0)} MB`
      assert.ok(
        wrong === 0 && slowest <= PROMISED.ms && mb < PROMISED.mb,
        `${wrong} pages were wrong; ${summary}`,
      )
      return summary
    } finally {
      child.kill('SIGKILL')
    }
  }
}
