import { once } from 'node:events'
import { createServer } from 'node:net'
import { connect } from 'node:tls'
import type { Settings } from '../../config/settings.ts'
import { errorCode } from '../../disk/errors.ts'
import { within } from '../../protocol/timers.ts'
import { LOOPBACK, listenOnAll, splitAddress } from '../../server/listen.ts'
import { addressesOf, portOf } from '../../server/options.ts'
import { listenWith } from '../../server/transports/net-listener.ts'
import type { Transport } from '../../server/transports/transport.ts'

const HANDSHAKE_MS = 2000

const trial: Transport = {
  listen: (place) =>
    listenWith(
      createServer((socket) => socket.destroy()),
      place,
    ),
}

/** Opens each port for a moment. A config is often checked while its own server holds them, which is no fault. */
export async function checkAddresses({ options, web, metrics }: Settings): Promise<void> {
  const [addresses, port] = [addressesOf(options), portOf(options)]
  const webAddresses = web.listen ?? addresses.map((each) => splitAddress(each).address)
  const wanted = [
    { role: 'gemini', addresses, port },
    { role: 'web', addresses: webAddresses, port: web.port },
    { role: 'https', addresses: webAddresses, port: web.https?.port },
    { role: 'metrics', addresses: metrics.listen ?? LOOPBACK, port: metrics.port },
  ] as const
  const opened = []
  let isRunning = false
  try {
    for (const each of wanted) {
      if (each.port === undefined) continue
      const listeners = await listenOnAll(trial, { ...each, port: each.port }).catch(
        async (error) => {
          if (errorCode(error) !== 'EADDRINUSE') throw error
          isRunning ||=
            each.role === 'gemini' &&
            (Boolean(options.proxyProtocol?.length) || (await speaksTls(addresses[0] ?? '', port)))
          if (!isRunning) throw error
          console.error(
            `Port ${each.port} is held by a server that is running. Unless that is this one, stop it before the start`,
          )
          return []
        },
      )
      opened.push(...listeners)
    }
  } finally {
    for (const listener of opened) listener.close()
  }
}

async function speaksTls(entry: string, usualPort: number): Promise<boolean> {
  const { address, ownPort = usualPort } = splitAddress(entry)
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address
  const socket = connect({ host, port: ownPort, rejectUnauthorized: false })
  const handshake = await within(HANDSHAKE_MS, once(socket, 'secureConnect')).catch(() => undefined)
  socket.destroy()
  return handshake !== undefined
}
