import type { FullStore } from '../../store/store.ts'
import type { Schedule } from './schedule.ts'

/** What code that runs outside any request is given. */
export interface LifeContext<State = unknown> {
  store: FullStore
  state: State
  /** The server's data folder, for the app's own files. */
  readonly dataDir: string
  publish(topic: string, message: unknown): Promise<void>
  subscribe<T = unknown>(topic: string): AsyncIterableIterator<T>
  /** Starts a job now, and resolves when that run has ended. */
  runJob(name: string): Promise<void>
  /** Fires when the app stops. */
  signal: AbortSignal
}

export type Hook<State = unknown> = (context: LifeContext<State>) => unknown

export type JobErrorHandler<State = unknown> = (
  error: unknown,
  context: LifeContext<State>,
) => unknown

export interface Job {
  /** The one that it was given. */
  name: string | undefined
  schedule: Schedule
  run: Hook
  onError: JobErrorHandler | undefined
}

/** What one app does besides answering. */
export class Hooks {
  readonly starts: Hook[] = []
  readonly stops: Hook[] = []
  readonly jobs: Job[] = []
  /** Whether a server has started the app, after which it reads these no more. */
  areTaken = false
}

export function checkHook<State>(method: string, hook: Hook<State>): Hook {
  if (typeof hook === 'function') return hook as Hook
  throw new TypeError(`${method} needs a function`)
}
