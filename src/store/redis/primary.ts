import { authority } from '../../protocol/host.ts'
import { messageOf } from '../../protocol/printable.ts'
import { Connection, Unfit } from './connection.ts'
import type { Whereabouts } from './url.ts'

const OLDEST_VERSION = 6

/** Finds the server that holds the store, connects to it, and makes sure that it will do. */
export async function connectToPrimary(where: Whereabouts): Promise<Connection> {
  const url =
    'url' in where ? where.url : where.urlAt(await askSentinels(where.sentinels, where.name))
  const connection = await Connection.open(url)
  try {
    const facts = await factsOf(connection)
    refuseUnfit(facts, new URL(url).host)
    // Sentinels learn of a failover one after another.
    if ('sentinels' in where && facts.role === 'slave')
      throw new Error('the sentinels name a replica')
    return connection
  } catch (error) {
    connection.close()
    throw error
  }
}

/** The first to answer is believed, so that one that is silent delays nothing. */
async function askSentinels(urls: string[], name: string): Promise<string> {
  async function ask(url: string): Promise<string> {
    const sentinel = await Connection.open(url)
    const address = await sentinel
      .send(['SENTINEL', 'get-master-addr-by-name', name])
      .finally(() => sentinel.close())
    if (!Array.isArray(address))
      throw new Unfit(`The Redis sentinels know no primary named "${name}"`)
    return `${authority(address[0])}:${address[1]}`
  }
  return Promise.any(urls.map(ask)).catch(({ errors }: AggregateError) => {
    throw errors.every((error) => error instanceof Unfit)
      ? errors[0]
      : new Error(`no sentinel answers: ${messageOf(errors[0])}`)
  })
}

async function factsOf(connection: Connection): Promise<Record<string, string | undefined>> {
  // A hosted server may forbid this command, and is then taken on trust.
  const info = await connection
    .send(['INFO'])
    .catch((error) => (connection.isReady ? '' : Promise.reject(error)))
  return Object.fromEntries(
    String(info)
      .split('\r\n')
      .map((line) => line.split(':', 2)),
  )
}

function refuseUnfit(facts: Record<string, string | undefined>, host: string): void {
  const { redis_version: version = '', redis_mode: mode = facts.server_mode } = facts
  const refuse = (why: string) => new Unfit(`The Redis store at ${host} cannot be used: ${why}`)
  if (Number.parseInt(version, 10) < OLDEST_VERSION) {
    throw refuse(`it is version ${version}, and Propus needs ${OLDEST_VERSION} or later`)
  }
  if (mode === 'cluster')
    throw refuse('it is a Redis Cluster. Use one primary, with Sentinel for failover')
  if (mode === 'sentinel') throw refuse('it is a sentinel. Name it as redis+sentinel://HOST/NAME')
}
