// Runs the command from a config, and watches it from outside.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { EXECUTABLE, firstReply, freePort, fromRoot, launch, scratchFolder } from './harness.mjs'

/**
 * Runs `job` against a server that `runtime` runs: Node, Bun or the executable.
 * `config` is all of its config but the address, the data folder and the request log.
 */
export async function withPropus(runtime, { config, files, env }, job) {
  const port = await freePort()
  const settings = `listen = "127.0.0.1"\nport = ${port}\ndata-dir = "data"\nlog.requests = false`
  const cwd = scratchFolder({ 'propus.toml': `${settings}\n${config}`, ...files })
  const argv = runtime === EXECUTABLE ? [runtime] : [runtime, fromRoot('dist/cli/main.js')]
  const options = {
    cwd,
    env: { ...process.env, ...env?.(cwd) },
    stdio: ['ignore', 'ignore', 'pipe'],
  }
  const startedAt = performance.now()
  const child = launch(argv, options)
  let lastWords = ''
  child.stderr.setEncoding('utf8').on('data', (text) => {
    lastWords = (lastWords + text).slice(-1000)
  })
  try {
    await firstReply(port, '/').catch(({ message }) => {
      const end = child.exitCode ?? child.signalCode ?? 'none'
      assert.fail(`${message} (exit: ${end}). ${lastWords}`)
    })
    return await job({ port, child, cwd, startedAt })
  } finally {
    child.kill('SIGKILL')
  }
}

/** Asks for the front page all through `job`. Gives the job's result, and how the front page fared. */
export async function whileProbing(port, job) {
  const prober = new Worker(new URL('prober.mjs', import.meta.url), { workerData: port })
  await once(prober, 'message')
  const result = await job().finally(() => prober.postMessage('stop'))
  const [probes] = await once(prober, 'message')
  return { result, probes }
}

/** Sends a signal, and gives the first line of the log after it that matches. */
export async function answerTo(child, name, pattern) {
  const signal = AbortSignal.timeout(120_000)
  child.kill(name)
  let said = ''
  while (!pattern.test(said)) said += await once(child.stderr, 'data', { signal })
  return said.match(pattern)[0]
}

export async function reloadConfig(child) {
  assert.match(await answerTo(child, 'SIGHUP', /^(Reloaded|Not reloaded).*/m), /^Reloaded/)
}
