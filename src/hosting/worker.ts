// The process that `--workers` starts. It takes its orders from workers.ts.

import { settingsOf } from '../config/settings.ts'
import { errorCode } from '../disk/errors.ts'
import { messageOf } from '../protocol/printable.ts'
import { giveUpRoot } from '../runtime/privileges.ts'
import { sparePairs } from '../server/spare-pairs.ts'
import { collectWarnings } from '../warnings/warnings.ts'
import { banner } from './banner.ts'
import { Instance } from './instance.ts'
import { surviveStrayRejections } from './report.ts'
import { becomeUser } from './user.ts'
import { workerCarrier } from './worker-messages.ts'
import type { Order, Report } from './workers.ts'

let instance: Instance | undefined

async function obey({
  command,
  invocation,
  ticketKeys,
  pairs,
}: Order): Promise<string | undefined> {
  if (command === 'reload') return instance?.reload(() => settingsOf(invocation))
  sparePairs.available = new Map(pairs)
  const shared = { ticketKeys: Buffer.from(ticketKeys, 'hex'), carrier: workerCarrier }
  const settings = await settingsOf(invocation)
  becomeUser(settings)
  instance = await Instance.start(settings, shared)
  giveUpRoot()
  if (settings.user === undefined) sparePairs.available.clear()
  return banner(instance.server, instance.facts)
}

function report(outcome: Omit<Report, 'isReport'>): void {
  // One that could not start waits a moment, so that the primary has its reason before its exit.
  process.send?.(
    { isReport: true, ...outcome },
    () => outcome.error && !instance && setTimeout(process.exit, 50, 1),
  )
}

process.on('message', (order: Order) => {
  if (!order?.command) return
  // Every worker has the same to say, so the primary says it once.
  collectWarnings(() => obey(order)).then(
    ([text, warnings]) => report({ text, warnings }),
    (error) => report({ error: messageOf(error), code: errorCode(error) }),
  )
})
// A terminal sends these to the whole group, and it is for the primary to act on them.
process.on('SIGHUP', () => {}).on('SIGINT', () => {})
process.on('SIGTERM', () => Promise.resolve(instance?.stop()).then(() => process.exit(0)))
sparePairs.onLoad = (file, pair) => process.send?.({ file, pair })
surviveStrayRejections()
report({})
