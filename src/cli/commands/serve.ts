import type { ServeFlags } from '../../config/settings.ts'
import { surviveStrayRejections } from '../../hosting/report.ts'
import { Supervisor } from '../../hosting/supervisor.ts'
import { surviveLostOutput } from '../../warnings/standard-streams.ts'
import { configFileOf, invocationOf } from '../invocation.ts'

export async function serveCommand(target: string | undefined, flags: ServeFlags): Promise<void> {
  surviveLostOutput()
  const file = configFileOf(target, flags)
  await new Supervisor(flags.quiet ?? false).start(() => invocationOf(target, flags, file))
  surviveStrayRejections()
}
