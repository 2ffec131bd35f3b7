import { loadApp } from '../../config/load-app.ts'
import { printAndExit, table } from '../../hosting/report.ts'

export async function routesCommand(path: string): Promise<void> {
  const { routes } = await loadApp(path)
  const rows = routes.map(({ kind, host = '', pattern, handlers }) => [
    kind,
    host + pattern,
    handlers.join(', '),
  ])
  printAndExit(table(rows) || 'The app has no routes.')
}
