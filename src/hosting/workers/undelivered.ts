import type { Worker } from 'node:cluster'

interface Handle {
  close(): void
}

/**
 * The primary holds a connection until its worker says that it has it. If the worker dies first,
 * Node holds it for ever, and the client waits as long.
 */
export function closeUndeliveredConnections(worker: Worker): void {
  // A worker is given one at a time from each listener.
  const lastByListener = new Map<unknown, Handle>()
  const child = worker.process
  const send = child.send.bind(child) as (...parts: unknown[]) => boolean
  child.send = (...parts: unknown[]) => {
    const [message, handle] = parts as [
      { act?: string; key?: string } | undefined,
      Handle | undefined,
    ]
    if (message?.act === 'newconn' && handle) lastByListener.set(message.key, handle)
    return send(...parts)
  }
  // One that did arrive has been closed here already, and closing it again does nothing.
  worker.once('exit', () => {
    for (const handle of lastByListener.values()) handle.close()
  })
}
