import { dataDirectory } from '../disk/data-dir.ts'
import { memoryStore } from '../store/memory.ts'
import type { FullStore, Store } from '../store/store.ts'
import { logToStderr } from '../warnings/standard-streams.ts'
import type { JobObserver } from './life/jobs.ts'
import { Life } from './life/life.ts'
import { Messages } from './life/messages.ts'
import { appsWithin } from './routing/declarations.ts'
import type { Mounted } from './routing/route-table.ts'
import type { AnyContext, Handler } from './types.ts'

/** Watches handlers and views run. */
export interface Tracer {
  handler(handler: Handler, c: AnyContext): Handler
  view<T>(name: string, render: () => Promise<T>): Promise<T>
}

/** What an app gets from whoever runs it. */
export interface Environment {
  /** Takes errors and warnings, already safe to print. */
  log(message: string): void
  dataDir: string
  store: FullStore
  messages: Messages
  life: Life
  /** Where rate limits are counted, when other processes must see the same counts. */
  limitStore?: Store | undefined
  jobObserver?: JobObserver | undefined
  /** Lets a test start with a session. It gives the data once. */
  takeSessionSeed?(): object | undefined
  /** Lets a test start logged in. It calls `link` once for each login. */
  seedLogin?:
    | ((realm: string, link: (account: string) => Promise<void>) => Promise<void>)
    | undefined
  /** Told of everything that a handler or a body throws, however it is then answered. */
  onThrow?(error: unknown): void
  tracer?: Tracer | undefined
  /** The app is being written out as files. No draft is shown then, and no rate limit counts. */
  isBuild?: boolean
}

const unserved = new WeakSet<Environment>()

/** For an app that has no server. */
export function ownEnvironment(store: FullStore = memoryStore()): Environment {
  const environment = {
    log: logToStderr,
    dataDir: dataDirectory(),
    store,
    messages: new Messages(),
    life: new Life(),
  }
  unserved.add(environment)
  return environment
}

export function isServed(environment: Environment): boolean {
  return !unserved.has(environment)
}

/** That of the app's server, or for an app that is not being served, one of its own. */
export function environmentOf({ table }: Mounted): Environment {
  table.environment ??= ownEnvironment()
  return table.environment
}

/** So that `app.request` uses it, on whichever of the apps it is called. */
export function giveEnvironment(app: Mounted, environment: Environment): void {
  for (const { table } of appsWithin(app)) table.environment = environment
}

/** As `giveEnvironment`, but only while `work` runs, and for `app.request` alone. */
export async function lending<T>(
  app: Mounted,
  environment: Environment,
  work: () => Promise<T>,
): Promise<T> {
  const lists = appsWithin(app).map(({ table }) => table.lent)
  for (const lent of lists) lent.push(environment)
  try {
    return await work()
  } finally {
    for (const lent of lists) lent.splice(lent.indexOf(environment), 1)
  }
}
