import { once } from 'node:events'
import { connect } from 'node:tls'
import type { Settings } from '../../config/settings.ts'
import { errorCode } from '../../disk/errors.ts'
import { portsOf, tryPorts } from '../../hosting/ports.ts'
import { within } from '../../protocol/timers.ts'
import { splitAddress } from '../../server/listen.ts'

const HANDSHAKE_MS = 2000

/** Opens each port for a moment. A config is often checked while its own server holds them, which is no fault. */
export async function checkAddresses(settings: Settings): Promise<void> {
  const opened = []
  let isRunning = false
  try {
    for (const each of portsOf(settings)) {
      const listeners = await tryPorts(each).catch(async (error) => {
        if (errorCode(error) !== 'EADDRINUSE') throw error
        isRunning ||=
          each.role === 'gemini' &&
          (Boolean(settings.options.proxyProtocol?.length) ||
            (await speaksTls(each.addresses[0] ?? '', each.port)))
        if (!isRunning) throw error
        console.error(
          `Port ${each.port} is in use by a server that is running. That is as it should be if you are about to reload it`,
        )
        return []
      })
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
