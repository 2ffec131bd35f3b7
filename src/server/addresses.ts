import { DEFAULT_PORT, findByHost } from '../protocol/host.ts'
import { Refusal } from '../protocol/refusal.ts'
import type { Request } from '../protocol/request.ts'

/** Makes the check that answers 53 for a host or port that is not this server's. */
export function addressCheck(hosts: readonly string[], isOwnPort: (port: number) => boolean) {
  const served = new Map(hosts.map((host) => [host, true]))
  return ({ host, port }: Request): Refusal | undefined => {
    if (!findByHost(served, host)) {
      const advice = `to serve ${host}, add it with --hostname or the hostname setting`
      return new Refusal(53, 'This host is not served here', advice)
    }
    if (port !== DEFAULT_PORT && !isOwnPort(port)) {
      const advice = `if port ${port} is forwarded here, name it with --public-port or publicPort`
      return new Refusal(53, 'This port is not served here', advice)
    }
    return undefined
  }
}
