import { type Invocation, type Settings, settingsOf } from '../config/settings.ts'
import type { Code } from '../runtime/loaded-code.ts'
import { giveUpRoot } from '../runtime/privileges.ts'
import { type OpenSocket, openSockets } from '../server/open-sockets.ts'
import { sparePairs } from '../server/spare-pairs.ts'
import { banner } from './banner.ts'
import { Instance } from './instance.ts'
import { tryNewPorts } from './ports.ts'
import { wrapTimers } from './upgrade/leftovers.ts'
import { becomeUser } from './user.ts'

export interface Stoppable {
  stop(): Promise<void>
  /** As `stop`, for when another has taken over. All that is under way is left to finish. */
  retire(): Promise<void>
}

/** One process, or a cluster of them. */
export interface Service extends Stoppable {
  banner: string
  isHealthy(): boolean
  code(): Code
  sockets(): OpenSocket[]
  /** Gives a warning, if it has one. */
  reload(): Promise<string | undefined>
}

export interface Surroundings {
  /** Reads the config anew. */
  read(): Promise<Invocation>
  /** The sockets of the process that this one takes over from. */
  inherited: OpenSocket[]
  /** Has the code on the disk take over. */
  upgrade(): Promise<void>
  /** Given what has begun to take connections, since those must be seen to even if the rest of the start fails. */
  onListening(part: Stoppable): void
}

/** Starts all that `propus serve` runs, and gives up root. */
export async function startService(surroundings: Surroundings): Promise<Service> {
  const invocation = await surroundings.read()
  const settings = await settingsOf(invocation)
  if (surroundings.inherited.length > 0) await tryNewPorts(settings, surroundings.inherited)
  const service = await (settings.workers
    ? startCluster(invocation, settings.workers, surroundings)
    : startAlone(settings, surroundings))
  const whole = settings.metrics.port === undefined ? service : await withMetrics(service, settings)
  // The primary has been root until now, since it opens the ports that its workers ask for.
  if (settings.workers) becomeUser(settings)
  giveUpRoot()
  return whole
}

async function startAlone(
  settings: Settings,
  { read, onListening }: Surroundings,
): Promise<Service> {
  becomeUser(settings)
  wrapTimers()
  const instance = await Instance.start(settings, { onListening })
  if (settings.user === undefined) sparePairs.available.clear()
  return {
    banner: banner(instance.server, instance.facts),
    isHealthy: () => true,
    code: () => instance.code,
    sockets: () => [...openSockets],
    reload: () => instance.reload(() => read().then(settingsOf)),
    stop: () => instance.stop(),
    retire: () => instance.retire(),
  }
}

async function startCluster(
  invocation: Invocation,
  count: number | 'auto',
  surroundings: Surroundings,
): Promise<Service> {
  const workers = new (await import('./workers/workers.ts')).Workers(invocation, surroundings)
  surroundings.onListening(workers)
  return {
    banner: await workers.start(count),
    isHealthy: () => workers.isHealthy,
    code: () => workers.code,
    sockets: () => [...workers.sockets, ...openSockets],
    reload: () => workers.reload(surroundings.read),
    stop: () => workers.stop(),
    retire: () => workers.retire(),
  }
}

async function withMetrics(service: Service, settings: Settings): Promise<Service> {
  let verdict: boolean | undefined
  const isHealthy = () => verdict ?? service.isHealthy()
  const metrics = await (await import('./metrics.ts')).serveMetrics(settings, isHealthy)
  return {
    ...service,
    banner: `${service.banner}\n  Metrics      ${metrics.url}metrics`,
    stop() {
      verdict = false
      return service.stop()
    },
    async retire() {
      // Whoever is still connected here is asking about the server as a whole.
      verdict = true
      await Promise.all([metrics.retire(), service.retire()])
    },
  }
}
