// The listening sockets of this process, which an upgrade passes from one process to the next.

/** What a port is for. It finds a socket again whose port the system chose. */
export type PortRole = 'gemini' | 'web' | 'https' | 'metrics'

export interface OpenSocket {
  role: PortRole
  /** As the config names it. */
  address: string
  port: number
  /** Its descriptor. A worker has none, since the primary listens for it. */
  fd: number | undefined
  /** As the system names it, with its port. */
  boundTo?: string | undefined
}

export const openSockets = new Set<OpenSocket>()

let inherited: OpenSocket[] = []

/** These are then used in place of new ones. In a worker, their descriptors are the primary's. */
export function inheritSockets(sockets: OpenSocket[]): void {
  inherited = [...sockets]
}

export function takeInherited(
  role: PortRole,
  address: string,
  port: number,
): OpenSocket | undefined {
  const at = inherited.findIndex(
    (each) => each.address === address && (port === 0 ? each.role === role : each.port === port),
  )
  return at === -1 ? undefined : inherited.splice(at, 1)[0]
}
