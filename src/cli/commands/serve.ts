import {
  type Invocation,
  type ServeFlags,
  type Settings,
  settingsOf,
} from '../../config/settings.ts'
import { banner } from '../../hosting/banner.ts'
import { Instance } from '../../hosting/instance.ts'
import { surviveStrayRejections } from '../../hosting/report.ts'
import { becomeUser } from '../../hosting/user.ts'
import { messageOf, printable } from '../../protocol/printable.ts'
import { giveUpRoot } from '../../runtime/privileges.ts'
import { logToStderr, surviveLostOutput } from '../../warnings/standard-streams.ts'
import { configFileOf, invocationOf } from '../invocation.ts'

/** One process, or a cluster of them. */
interface Service {
  banner: string
  isHealthy(): boolean
  reload(): Promise<string | undefined>
  stop(): Promise<void>
}

export async function serveCommand(target: string | undefined, flags: ServeFlags): Promise<void> {
  surviveLostOutput()
  // Listened for from the first, since an unheard SIGHUP ends the process. Reloads take turns.
  let noteStarted: (service: Service) => void = () => {}
  let turn = new Promise<Service>((resolve) => {
    noteStarted = resolve
  })
  process.on('SIGHUP', () => {
    turn = turn.then((service) => reload(service, flags).then(() => service))
  })

  const file = configFileOf(target, flags)
  const read = () => invocationOf(target, flags, file)
  const invocation = await read()
  const settings = await settingsOf(invocation)
  const service = await (settings.workers
    ? startCluster(invocation, settings.workers, read)
    : startAlone(settings, read))

  let isStopping = false
  const isHealthy = () => !isStopping && service.isHealthy()
  const metrics =
    settings.metrics.port === undefined
      ? undefined
      : await (await import('../../hosting/metrics.ts')).serveMetrics(settings, isHealthy)

  // The primary has been root until now, since it opens the ports that its workers ask for.
  if (settings.workers) becomeUser(settings)
  giveUpRoot()

  function stop(): void {
    if (!isStopping) service.stop().then(() => process.exit(0))
    isStopping = true
  }
  process.on('SIGTERM', stop).once('SIGINT', stop)
  noteStarted(service)
  surviveStrayRejections()
  if (!flags.quiet)
    console.log(service.banner + (metrics ? `\n  Metrics      ${metrics.url}metrics` : ''))
}

async function startAlone(settings: Settings, read: () => Promise<Invocation>): Promise<Service> {
  becomeUser(settings)
  const instance = await Instance.start(settings)
  return {
    banner: banner(instance.server, instance.facts),
    isHealthy: () => true,
    reload: () => instance.reload(() => read().then(settingsOf)),
    stop: () => instance.stop(),
  }
}

async function startCluster(
  invocation: Invocation,
  count: number | 'auto',
  read: () => Promise<Invocation>,
): Promise<Service> {
  const workers = new (await import('../../hosting/workers.ts')).Workers(invocation)
  return {
    banner: await workers.start(count),
    isHealthy: () => workers.isHealthy,
    reload: () => workers.reload(read),
    stop: () => workers.stop(),
  }
}

async function reload(service: Service, { quiet }: ServeFlags): Promise<void> {
  try {
    const warning = await service.reload()
    if (warning || !quiet) logToStderr(warning ? `Reloaded, but ${warning}` : 'Reloaded')
  } catch (error) {
    logToStderr(`Not reloaded, so the last good config stays: ${printable(messageOf(error))}`)
  }
}
