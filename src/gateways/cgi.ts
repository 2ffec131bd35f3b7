import { type ChildProcess, spawn } from 'node:child_process'
import { dirname } from 'node:path'
import type { Handler } from '../app/types.ts'
import {
  causeOf,
  errorCode,
  ignoreAbsent,
  kindToServe,
  type PathKind,
  statToServe,
} from '../disk/errors.ts'
import { hasDescriptorPaths } from '../disk/real-path.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { SiteSource } from '../site/site.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { errorOutput } from './error-output.ts'
import { GATEWAY_KEYS, type GatewayOptions, gateway, type Start } from './gateway.ts'
import { PinnedScript } from './pinned-script.ts'
import { scriptsAmong, scriptsAt } from './scripts.ts'

const FALLBACK_PATH = '/usr/local/bin:/usr/bin:/bin'

/** Deno joins a command to its working folder, which gives a path that the started script cannot open. */
const CAN_PIN = hasDescriptorPaths && !('Deno' in globalThis)

const children = new Set<ChildProcess>()
process.on('exit', () => children.forEach(killGroup))

/**
 * Runs the executable files in a folder, or one file, as CGI scripts: with no shell, in their own
 * folder, and with nothing of the server's environment but `PATH`.
 *
 * @example
 * app.mount('/cgi-bin', cgi('./cgi-bin'))
 */
export function cgi(path: string, options: GatewayOptions = {}): Handler {
  warnOfUnknownOptions(`cgi(${path})`, options, GATEWAY_KEYS)
  return cgiAs(kindToServe(path), path, options)
}

/** As `cgi`, for a path that need not be there yet. */
export function cgiAs(
  kind: PathKind,
  path: string,
  options: GatewayOptions,
  needsWorldReadable = false,
): Handler {
  if (kind === 'file' && (statToServe(path).mode & 0o111) === 0)
    throw new Error(`Cannot run ${path}: it is not executable`)
  const indexName = options.dialect === 'gmcapsule' ? 'index.gmi' : undefined
  const scripts = scriptsAt(path, kind, { mustBeExecutable: true, needsWorldReadable, indexName })
  return gateway(`cgi(${path})`, scripts, startScript, options)
}

/** Runs those executable files among a site's pages whose paths match a glob. It goes in front of the site's own handler. */
export function cgiAmong(
  where: string,
  source: SiteSource,
  globs: readonly string[],
  options: GatewayOptions,
): Handler {
  return gateway(`cgi(${globs})`, scriptsAmong(where, source, globs), startScript, options)
}

const startScript: Start = (variables, log, { file = '', realPath }) => {
  const pinned = realPath !== undefined && CAN_PIN ? pin(file, realPath) : undefined
  const env = { PATH: process.env.PATH ?? FALLBACK_PATH, ...variables }
  let child: ChildProcess
  try {
    // Detached, it leads a process group, and so can be killed with all that it has started.
    child = spawn(pinned?.command ?? file, [], {
      cwd: pinned?.cwd ?? dirname(file),
      env,
      detached: true,
    })
  } catch (error) {
    pinned?.close()
    throw error
  }
  children.add(child)
  const fault = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) =>
      resolve(
        errorCode(error) === 'ENOENT'
          ? 'the interpreter on its #! line is missing'
          : `it cannot be run: ${causeOf(error)}`,
      ),
    )
    child.on('exit', (code, signal) =>
      resolve(code === 0 ? undefined : `it exited with ${code ?? signal}`),
    )
  })
  // The streams are missing when the process has run out of descriptors.
  child.stdin?.on('error', () => {})
  child.stderr?.on('data', errorOutput(log))

  function release(): void {
    children.delete(child)
    pinned?.close()
    child.stdin?.destroy()
    // What it said last may still be on its way.
    setTimeout(() => child.stderr?.destroy(), 100).unref()
  }

  async function* output(): AsyncGenerator<Buffer> {
    let size = 0
    for await (const chunk of child.stdout ?? []) {
      if (size === 0 && pinned && !pinned.isInPlace) throw replaced()
      size += chunk.length
      yield chunk
    }
    const why = await fault
    if (why || size === 0) throw new Error(why ?? 'it gave no output')
    release()
  }

  return {
    output: output(),
    write: (bytes) => new Promise((resolve) => child.stdin?.write(bytes, () => resolve())),
    endInput: () => void child.stdin?.end(),
    kill() {
      killGroup(child)
      child.stdout?.destroy()
      release()
    },
  }
}

function pin(path: string, realPath: string): PinnedScript {
  try {
    return new PinnedScript(path, realPath)
  } catch (error) {
    ignoreAbsent(error)
    throw replaced()
  }
}

function replaced(): GeminiError {
  return new GeminiError(51, 'The script was replaced while it was being started')
}

function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL')
  } catch {
    // They have all gone already.
  }
}
