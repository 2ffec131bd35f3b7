// The promise: whatever one request, file or reload does, an ordinary page is still answered in time.
import assert from 'node:assert/strict'
import { freePort, peakMemoryMb } from '../harness.mjs'
import { whileProbing, withPropus } from '../propus.mjs'

const PROMISED = { ms: 250, mb: 300 }

/** Fails unless the promise was kept. Gives `note` with the figures added. */
export function assertPromise(note, { slowest, count, wrong }, mb) {
  const summary = `${note}; the slowest of ${count} pages meanwhile took ${slowest.toFixed(0)} ms; peak memory ${mb.toFixed(0)} MB`
  assert.ok(
    wrong === 0 && slowest <= PROMISED.ms && mb < PROMISED.mb,
    `${wrong} pages were wrong; ${summary}`,
  )
  return summary
}

/**
 * Makes a part of the soak test, which runs `strain` against the command and holds it to the promise.
 * `site` gives a folder that parts share, to serve in place of one that is made of `files`.
 */
export function underStrain({ files = () => ({}), site = () => 'site', paths = '', env }, strain) {
  return async (runtime) => {
    const webPort = await freePort()
    const config = `web.port = ${webPort}
      [[host]]\nname = "localhost"\nfolder = "${site()}"\nlist = true\ntitan.public = true\n${paths}`
    const setup = { config, files: { 'site/index.gmi': 'home', ...files() }, env }
    return withPropus(runtime, setup, async (server) => {
      const { result: note, probes } = await whileProbing(server.port, async () => {
        const start = performance.now()
        const note = await strain({ ...server, webPort })
        return note ?? `it took ${(performance.now() - start).toFixed(0)} ms`
      })
      return assertPromise(note, probes, peakMemoryMb(server.child.pid))
    })
  }
}
