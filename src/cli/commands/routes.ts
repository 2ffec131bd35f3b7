import { loadApp } from '../../config/load-app.ts'
import { printAndExit, table } from '../../hosting/report.ts'
import { loadWithWarnings } from '../checks/app.ts'

export async function routesCommand(path: string): Promise<void> {
  const [{ routes }, warnings] = await loadWithWarnings(() => loadApp(path))
  for (const warning of warnings) console.error('%s', warning)
  const rows = routes.map(({ kind, host = '', pattern, handlers }) => [
    kind,
    host + pattern,
    handlers.join(', '),
  ])
  printAndExit(table(rows) || 'The app has no routes.')
}
