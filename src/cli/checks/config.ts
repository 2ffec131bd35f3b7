import { accessSync, constants, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { findKeptPair } from '../../certificates/kept.ts'
import { refuseExpired } from '../../certificates/load.ts'
import { readConfig } from '../../config/file.ts'
import { settingsOf } from '../../config/settings.ts'
import { causeOf } from '../../disk/errors.ts'
import { readStylesheet } from '../../hosting/mirror-options.ts'
import { hostPattern } from '../../protocol/host.ts'
import { credentialsOf, resolveCertificates } from '../../server/host-certificates.ts'
import { splitAddress } from '../../server/listen.ts'
import { peerTest } from '../../server/proxy-peers.ts'
import { openStore } from '../../store/index.ts'
import { loadWithWarnings, reportOn } from './app.ts'

/** Does all that a start would, short of listening. What a start would make goes to a scratch folder. */
export async function checkConfig(file: string): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'propus-check-'))
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
  const invocation = { target: undefined, flags: {}, config: readConfig(file) }
  const { options, store, log, web } = await settingsOf(invocation)
  const trial = await settingsOf({ ...invocation, flags: { dataDir: scratch } })
  const [, warnings] = await loadWithWarnings(async () => (await trial.capsule()).app)

  const { dataDir, tls = {}, certificates: groups = [] } = options
  const pairs = groups.flatMap((group) =>
    (group.cert ?? group.key)
      ? group
      : [group.hostname ?? []]
          .flat()
          .map((hostname) => ({ hostname, ...findKeptPair(dataDir, hostPattern(hostname)) })),
  )
  const certificates = await resolveCertificates(pairs, { appHosts: [], dataDir: scratch, tls })
  for (const { pair } of certificates) refuseExpired(pair)
  credentialsOf(certificates, tls)

  for (const address of [options.listen ?? [], web.listen ?? []].flat()) splitAddress(address)
  peerTest([...(options.proxyProtocol ?? []), ...(web.trustProxy ?? [])])
  readStylesheet(web.stylesheet)
  if (store !== undefined) openStore(store)
  if (typeof log?.to === 'string') checkWritable(log.to)
  reportOn(file, warnings)
}

function checkWritable(file: string): void {
  try {
    accessSync(existsSync(file) ? file : dirname(file), constants.W_OK)
  } catch (error) {
    throw new Error(`Cannot open the log ${file}: ${causeOf(error)}`)
  }
}
