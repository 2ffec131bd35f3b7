import { type Environment, isServed, lending } from '../environment.ts'
import type { Mounted, RouteTable } from '../routing/route-table.ts'
import { Life } from './life.ts'

const lives = new WeakMap<Environment, Map<RouteTable, Promise<Life>>>()

/** For an app that is visited with no server: runs its `onStart`, once for each store, and none of its jobs. */
export function startUnserved(app: Mounted, environment: Environment): Promise<Life> | undefined {
  if (isServed(environment)) return undefined
  const start = async () => {
    const life = new Life()
    await lending(app, environment, () => life.start(app, environment))
    return life
  }
  const byApp = lives.get(environment) ?? new Map<RouteTable, Promise<Life>>()
  const life = byApp.get(app.table) ?? start()
  lives.set(environment, byApp.set(app.table, life))
  return life
}
