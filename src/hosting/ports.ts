import { createServer } from 'node:net'
import type { Settings } from '../config/settings.ts'
import { LOOPBACK, listenOnAll, type Ports, splitAddress } from '../server/listen.ts'
import type { OpenSocket } from '../server/open-sockets.ts'
import { addressesOf, portOf } from '../server/options.ts'
import { listenWith } from '../server/transports/net-listener.ts'
import type { Listener, Transport } from '../server/transports/transport.ts'

const trial: Transport = {
  listen: (place) =>
    listenWith(
      createServer((socket) => socket.destroy()),
      place,
    ),
}

/** All that a server with these settings listens on. Gemini's comes first. */
export function portsOf({ options, web, metrics }: Settings): Ports[] {
  const addresses = addressesOf(options)
  const webAddresses = web.listen ?? addresses.map((each) => splitAddress(each).address)
  const wanted = [
    { role: 'gemini', addresses, port: portOf(options) },
    { role: 'web', addresses: webAddresses, port: web.port },
    { role: 'https', addresses: webAddresses, port: web.https?.port },
    { role: 'metrics', addresses: metrics.listen ?? LOOPBACK, port: metrics.port },
  ] as const
  return wanted.flatMap(({ port, ...where }) => (port === undefined ? [] : { ...where, port }))
}

/** Opens a port, but serves nothing there. */
export function tryPorts(ports: Ports): Promise<Listener[]> {
  return listenOnAll(trial, ports)
}

/** So that an upgrade which cannot have its ports fails before it has taken any of the old process's work. */
export async function tryNewPorts(settings: Settings, inherited: OpenSocket[]): Promise<void> {
  for (const ports of portsOf(settings).slice(1)) {
    if (ports.port === 0 || inherited.some(({ port }) => port === ports.port)) continue
    for (const listener of await tryPorts(ports)) listener.close()
  }
}
