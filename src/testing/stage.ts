// What stands in for a server around an app that is being visited.
import { type Environment, environmentOf, ownEnvironment } from '../app/environment.ts'
import type { Life } from '../app/life/life.ts'
import type { Mounted } from '../app/routing/route-table.ts'
import { asFullStore } from '../store/own-store.ts'
import type { Store } from '../store/store.ts'

const byStore = new WeakMap<Store, Environment>()

export function environmentFor(app: Mounted, store: Store | undefined): Environment {
  if (!store) return environmentOf(app)
  const environment = byStore.get(store) ?? ownEnvironment(asFullStore(store))
  byStore.set(store, environment)
  return environment
}

/** Runs the job with this name, function's name or schedule. An app's only job needs none. */
export async function runJob({ jobs }: Life, wanted: string | number | undefined): Promise<void> {
  const namesOf = ({ job: { name, run, schedule } }: Life['jobs'][number]) =>
    [name, run.name, schedule.source].filter(Boolean)
  const found = jobs.filter((each) => wanted === undefined || namesOf(each).includes(`${wanted}`))
  const [only] = found
  if (only && found.length === 1) return void (await only.job.run(only.context))
  const known = jobs.map((each) => `"${namesOf(each)[0]}"`).join(', ') || 'none'
  throw new Error(
    `${found.length} jobs match${wanted === undefined ? '' : ` "${wanted}"`}. The app has: ${known}`,
  )
}
