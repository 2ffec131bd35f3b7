import { listening, projectRoot, start } from '../support/processes.ts'

export const runtime = process.env.PROPUS_RUNTIME ?? 'node'

export function startServer(options = {}) {
  const script = `${projectRoot}test/wire/server.mjs`
  return listening(start(process.execPath, [script, JSON.stringify(options)]))
}
