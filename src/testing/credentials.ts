import { loadCertificates, loadPair } from '../certificates/load.ts'
import { createIdentity } from '../client/create-identity.ts'
import type { VisitorOptions } from './options.ts'
import type { Trip } from './trip.ts'

export async function credentialsFor(options: VisitorOptions): Promise<Trip['identity']> {
  const { name, expired, session, account } = options
  const days = expired ? -1 : undefined
  const isWanted = expired || (name ?? session ?? account) !== undefined
  const given =
    options.identity ?? (isWanted && (await createIdentity(name ?? 'visitor', { days })))
  if (!given) return undefined
  const pair = () => {
    const sources = { cert: given.cert, key: given.key ?? given.cert }
    const { cert, key } = loadPair(sources)
    return { cert, key }
  }
  return { certificate: loadCertificates(given.cert)[0], pair }
}
