import { loadApp } from './load-app.ts'
import { table } from './report.ts'

export async function routesCommand(path: string): Promise<void> {
  const { routes } = await loadApp(path)
  const rows = routes.map(({ kind, host = '', pattern, handlers }) => [
    kind,
    host + pattern,
    handlers.join(', '),
  ])
  // The app may hold timers or connections open.
  process.stdout.write(`${table(rows) || 'The app has no routes.'}\n`, () => process.exit(0))
}
