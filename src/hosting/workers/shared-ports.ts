import { channel } from 'node:diagnostics_channel'
import type { Server } from 'node:net'
import { type OpenSocket, openSockets } from '../../server/open-sockets.ts'
import {
  boundNameOf,
  handleOf,
  type ListeningHandle,
} from '../../server/transports/net-listener.ts'

/** `node:cluster` does not give out the sockets that it opens for workers, but each is announced here. */
const listens = channel('tracing:net.server.listen:asyncEnd')

/** The ports that the primary listens on for its workers. */
export class SharedPorts {
  /** What the workers have said that they listen on. */
  wanted: OpenSocket[] = []
  readonly #handles = new Map<string | undefined, ListeningHandle | undefined>()

  constructor() {
    listens.subscribe((message) => {
      const { server } = message as { server: Server }
      this.#handles.set(boundNameOf(server), handleOf(server))
    })
  }

  /** A port closes with its last worker, and is then left out. */
  get open(): OpenSocket[] {
    return this.wanted.flatMap((socket) => {
      const { fd = -1 } = this.#handles.get(socket.boundTo) ?? {}
      return fd < 0 ? [] : { ...socket, fd }
    })
  }

  /** Connections that have been accepted are still passed on to the workers. */
  stopAccepting(): void {
    const primarysOwn = [...openSockets].map(({ boundTo }) => boundTo)
    for (const [boundTo, handle] of this.#handles) {
      if (primarysOwn.includes(boundTo)) continue
      if (handle?.stop) handle.stop()
      else handle?.close?.()
    }
  }
}
