import { listening, projectRoot, start } from '../support/processes.ts'

const tool = (name) => `${projectRoot}tools/node_modules/.bin/${name}`

const COMMANDS = {
  node: [process.execPath],
  'node-24': [tool('node')],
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

export function startCommand(args, options) {
  return startOnRuntime('dist/cli/main.js', args, options)
}

export function startServer(options = {}) {
  return listening(startOnRuntime('test/wire/server.mjs', [JSON.stringify(options)]))
}
