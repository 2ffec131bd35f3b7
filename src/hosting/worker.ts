// The process that `--workers` starts. It takes its orders from workers/workers.ts.

import { settingsOf } from '../config/settings.ts'
import { errorCode } from '../disk/errors.ts'
import { messageOf } from '../protocol/printable.ts'
import { giveUpRoot } from '../runtime/privileges.ts'
import { inheritSockets, openSockets } from '../server/open-sockets.ts'
import { sparePairs } from '../server/spare-pairs.ts'
import { exitAsChild } from '../warnings/standard-streams.ts'
import { collectWarnings } from '../warnings/warnings.ts'
import { banner } from './banner.ts'
import { Instance } from './instance.ts'
import { surviveStrayRejections } from './report.ts'
import { becomeUser } from './user.ts'
import { workerCarrier } from './workers/messages.ts'
import type { Nudge, Order, Pong, Report } from './workers/worker-process.ts'

let instance: Instance | undefined

async function obey({ command, invocation, ...shared }: Order): Promise<string | undefined> {
  if (command === 'reload') return instance?.reload(() => settingsOf(invocation))
  sparePairs.available = new Map(shared.pairs)
  inheritSockets(shared.sockets)
  const settings = await settingsOf(invocation)
  becomeUser(settings)
  const ticketKeys = Buffer.from(shared.ticketKeys, 'hex')
  const { server, facts } = await Instance.start(settings, {
    shared: { ticketKeys, carrier: workerCarrier, code: shared.code },
    onListening(started) {
      instance = started
    },
  })
  giveUpRoot()
  if (settings.user === undefined) sparePairs.available.clear()
  return banner(server, facts)
}

function report(outcome: Omit<Report, 'isReport'>): void {
  process.send?.({ isReport: true, ...outcome }, () => {})
}

function exitAfter(ending: Promise<void> | undefined): void {
  Promise.resolve(ending).then(() => exitAsChild(0))
}

process.on('message', (message: Order | Nudge | null) => {
  if (message === 'ping') {
    const pong: Pong = { arrivals: instance?.server.acceptor.tracker.arrivals ?? 0 }
    process.send?.(pong, () => {})
  } else if (message === 'retire') exitAfter(instance?.retire())
  else if (message?.command)
    // Every worker has the same to say, so the primary says it once.
    collectWarnings(() => obey(message)).then(
      ([text, warnings]) =>
        report({ text, warnings, code: instance?.code, sockets: [...openSockets] }),
      (error) => report({ error: messageOf(error), errorCode: errorCode(error) }),
    )
})
// A terminal or `pkill` sends these to every process, and it is for the primary to act on them.
for (const signal of ['SIGHUP', 'SIGINT', 'SIGUSR2']) process.on(signal, () => {})
process.on('SIGTERM', () => exitAfter(instance?.stop()))
sparePairs.onLoad = (file, pair) => process.send?.({ file, pair })
surviveStrayRejections()
report({})
