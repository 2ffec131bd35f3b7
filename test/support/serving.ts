import { onTestFinished } from 'vitest'
import { serve } from '../../src/index.ts'

/** Serves an app on a free port for one test, and keeps what it logs. */
export async function serving(app, options = {}) {
  const logs = []
  const records = []
  const server = await serve(app, {
    port: 0,
    listen: '127.0.0.1',
    shutdownTimeout: 100,
    log: (message) => logs.push(message),
    onRequest: (record) => records.push(record),
    ...options,
  })
  onTestFinished(() => server.close())
  return Object.assign(server, { logs, records })
}
