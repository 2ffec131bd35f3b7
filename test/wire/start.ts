import { executable, listening, projectRoot, start } from '../support/processes.ts'

const tool = (name) => `${projectRoot}tools/node_modules/.bin/${name}`

const COMMANDS = {
  node: [process.execPath],
  'node-24': [process.env.NODE_24 ?? `${projectRoot}.cache/node-24/bin/node`],
  bun: [tool('bun')],
  deno: [tool('deno'), 'run', '--allow-all', '--no-lock'],
}

/** Set by the project in vitest.config.ts. */
export const runtime = process.env.PROPUS_RUNTIME ?? 'node'

function startOnRuntime(script, args, options = {}) {
  const [command, ...flags] = COMMANDS[runtime]
  const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', ...options.env }
  return start(command, [...flags, projectRoot + script, ...args], { ...options, env })
}

/** With nothing on the PATH, so that it cannot lean on Node or Bun. */
function startExecutable(args, options = {}) {
  return start(executable, args, { ...options, env: { PATH: '/nonexistent', ...options.env } })
}

export function startCommand(args, options) {
  return runtime === 'executable'
    ? startExecutable(args, options)
    : startOnRuntime('dist/cli/main.js', args, options)
}

export function startServer(options = {}) {
  const script = 'test/wire/server.mjs'
  const env = { SERVER_OPTIONS: JSON.stringify(options) }
  return listening(
    runtime === 'executable'
      ? startExecutable([projectRoot + script], { env })
      : startOnRuntime(script, [], { env }),
  )
}
