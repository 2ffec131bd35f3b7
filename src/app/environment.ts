import { dataDirectory } from '../disk/data-dir.ts'
import { memoryStore } from '../store/memory.ts'
import type { Store } from '../store/store.ts'
import { logToStderr } from '../warnings/standard-streams.ts'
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
  store: Store
  /** Where rate limits are counted, when other processes must see the same counts. */
  limitStore?: Store | undefined
  /** Lets a test start with a session. It gives the data once. */
  takeSessionSeed?(): object | undefined
  /** Told of everything that a handler or a body throws, however it is then answered. */
  onThrow?(error: unknown): void
  tracer?: Tracer | undefined
}

/** That of the app's server, or for an app that is not being served, one of its own. */
export function environmentOf({ table }: Mounted): Environment {
  table.environment ??= { log: logToStderr, dataDir: dataDirectory(), store: memoryStore() }
  return table.environment
}
