// What stands in for a server around an app that is being visited.
import { randomUUID } from 'node:crypto'
import { rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import {
  type Environment,
  environmentOf,
  isServed,
  lending,
  ownEnvironment,
} from '../app/environment.ts'
import type { JobRunner } from '../app/life/jobs.ts'
import { appsWithin } from '../app/routing/declarations.ts'
import type { Mounted } from '../app/routing/route-table.ts'
import { asFullStore } from '../store/own-store.ts'
import type { Store } from '../store/store.ts'

/** It holds a data folder for each store, so that no test touches the real one. Each is made on first use. */
const SCRATCH = join(tmpdir(), `propus-test-${randomUUID()}`)
process.once('exit', () => rmSync(SCRATCH, { recursive: true, force: true }))

const byStore = new WeakMap<Store, Environment>()

export function environmentFor(app: Mounted, store: Store | undefined): Environment {
  const environment = store
    ? (byStore.get(store) ?? ownEnvironment(asFullStore(store)))
    : environmentOf(app)
  if (store) byStore.set(store, environment)
  if (!isServed(environment) && !environment.dataDir.startsWith(SCRATCH))
    environment.dataDir = join(SCRATCH, randomUUID())
  return environment
}

/** Runs the job with this name, function's name or schedule. An app's only job needs none. */
export async function runJob(
  app: Mounted,
  environment: Environment,
  wanted: string | number | undefined,
): Promise<void> {
  const all = runnersOf(app, environment)
  const namesOf = ({ job: { name, run, schedule } }: JobRunner) =>
    [name, run.name, schedule.source].filter(Boolean)
  const found = all.filter((each) => wanted === undefined || namesOf(each).includes(`${wanted}`))
  const [only] = found
  if (only && found.length === 1) return only.runPlainly()
  const known = all.map((each) => `"${namesOf(each)[0]}"`).join(', ') || 'none'
  throw new Error(
    `${found.length} jobs match${wanted === undefined ? '' : ` "${wanted}"`}. The app has: ${known}`,
  )
}

/** A job that a request has started may outlast it, and must still get the test's store from `app.request`. */
export function lendToRunningJobs(app: Mounted, environment: Environment): void {
  const runs = runnersOf(app, environment).map((runner) => runner.finishAskedRuns())
  if (runs.length > 0) lending(app, environment, () => Promise.all(runs))
}

function runnersOf(app: Mounted, { life }: Environment): JobRunner[] {
  return life.runnersOf(appsWithin(app).map(({ table }) => table))
}
