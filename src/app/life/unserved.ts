import { type Environment, isServed, lending } from '../environment.ts'
import type { Mounted, RouteTable } from '../routing/route-table.ts'

const starts = new WeakMap<Environment, Map<RouteTable, Promise<true>>>()

/** For an app that is visited with no server: runs its `onStart`, once for each store, and schedules none of its jobs. */
export function startUnserved(app: Mounted, environment: Environment): Promise<true> | undefined {
  if (isServed(environment)) return undefined
  const start = async () => {
    await lending(app, environment, () => environment.life.start(app, environment))
    return true as const
  }
  const byApp = starts.get(environment) ?? new Map<RouteTable, Promise<true>>()
  const started = byApp.get(app.table) ?? start()
  starts.set(environment, byApp.set(app.table, started))
  return started
}
