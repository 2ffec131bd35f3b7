import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { onTestFinished, vi } from 'vitest'

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url))
export const cli = `${projectRoot}dist/cli/main.js`
export const executable = `${projectRoot}release/propus-linux-${process.arch}`

export const isRoot = process.getuid?.() === 0

/** Starts a program, which is killed when the test ends. */
export function start(command, args, { env, input, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...env } })
  const running = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    /** Waits for a pattern in the output, and gives the match. */
    printed: (pattern) =>
      vi.waitFor(
        () => {
          const output = running.stdout + running.stderr
          return output.match(pattern) ?? Promise.reject(new Error(`No ${pattern} in:\n${output}`))
        },
        { timeout: 15_000, interval: 10 },
      ),
  }
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text
    })
  }
  child.stdin.on('error', () => {})
  if (input !== undefined) child.stdin.end(input)
  onTestFinished(async () => {
    if (child.exitCode !== null || child.signalCode !== null) return
    process.kill(options.detached ? -child.pid : child.pid, 'SIGKILL')
    await once(child, 'exit')
  })
  return running
}

export async function run(command, args, options) {
  const running = start(command, args, { input: '', ...options })
  const code = await running.exited
  return { code, stdout: running.stdout, stderr: running.stderr }
}

export function propus(args, options) {
  return run(process.execPath, [cli, ...args], options)
}

/** Waits for a started server to name its port. */
export async function listening(running) {
  const [, port] = await running.printed(/Listening .*port (\d+)[\s\S]*\n/)
  return Object.assign(running, { port: Number(port) })
}

export function startPropus(args, options) {
  const port = args.includes('--port') ? [] : ['--port', '0']
  return listening(start(process.execPath, [cli, ...args, ...port], options))
}

/** The next three read /proc, so the tests that use them run on Linux alone. */
export const hasProc = process.platform === 'linux'

export function openDescriptors(pid) {
  return readdirSync(`/proc/${pid}/fd`).length
}

/** What each descriptor leads to, as `socket:[1234]`. */
export function openFiles(pid) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((descriptor) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${descriptor}`)
    } catch {
      return [] // It has been closed since.
    }
  })
}

export function memoryMb(pid, field = 'VmRSS') {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8')
  return Number(status.match(new RegExp(`${field}:\\s+(\\d+)`))[1]) / 1024
}
