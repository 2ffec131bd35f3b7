import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findKeptPair } from '../../certificates/kept.ts'
import { loadPair, refuseExpired } from '../../certificates/load.ts'
import { readConfig } from '../../config/file.ts'
import { checkFolders, settingsOf } from '../../config/settings.ts'
import { checkDataDir, checkLog, checkServable, isReadable } from '../../disk/access.ts'
import { prepareCertificates } from '../../hosting/https/web-certificates.ts'
import { readStylesheet } from '../../hosting/mirror-options.ts'
import { hostPattern } from '../../protocol/host.ts'
import { accountOf, actAs, giveUpRoot } from '../../runtime/privileges.ts'
import { addressTest } from '../../server/address-test.ts'
import { credentialsOf, resolveCertificates } from '../../server/host-certificates.ts'
import { splitAddress } from '../../server/listen.ts'
import { peerTestsOf } from '../../server/setup.ts'
import { openStore } from '../../store/index.ts'
import { CHECK } from '../../store/store.ts'
import { checkAddresses } from './addresses.ts'
import { loadWithWarnings, reportOn } from './app.ts'

/** It is in order for a start by root, and fatal for any other. */
function noteRootOnly(keyFiles: unknown[], user: string): void {
  for (const file of new Set(keyFiles)) {
    if (typeof file !== 'string' || isReadable(file)) continue
    console.error(
      `${user} cannot read ${file}. Only root can start this config, and the systemd unit does not run as root`,
    )
  }
}

/** Does all that a start would, as its user, short of serving. What a start would make goes to a scratch folder. */
export async function checkConfig(file: string, givenDataDir: string | undefined): Promise<void> {
  const invocation = {
    target: undefined,
    flags: givenDataDir === undefined ? {} : { dataDir: givenDataDir },
    config: readConfig(file),
  }
  const settings = await settingsOf(invocation)
  const { options, store, log, web, user } = settings
  // Root makes the data folder for its user.
  const isMadeByRoot =
    user !== undefined && process.geteuid?.() === 0 && !existsSync(options.dataDir)
  if (user !== undefined) actAs(user, accountOf(user))
  const scratch = mkdtempSync(join(tmpdir(), 'propus-check-'))
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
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
  const keyFiles = [...groups, web.https ?? {}].flatMap(({ cert, key }) => [cert, key])
  const certificates = await resolveCertificates(pairs, { appHosts: [], dataDir: scratch, tls })
  for (const { pair } of certificates) refuseExpired(pair)
  credentialsOf(certificates, tls)

  for (const address of [options.listen ?? [], web.listen ?? []].flat()) splitAddress(address)
  peerTestsOf(options)
  addressTest(web.trustProxy ?? [], 'A proxy')
  readStylesheet(web.stylesheet)
  const forBrowsers = await prepareCertificates(settings)
  const own = web.https?.cert && forBrowsers?.credentialFor(undefined)
  if (own) refuseExpired({ ...loadPair(own), certFile: web.https?.cert })
  const uncovered = forBrowsers?.warningsOn(certificates.flatMap(({ hosts }) => hosts)) ?? []
  warnings.push(...uncovered.map((warning) => `Warning: ${warning}`))
  await checkAddresses(settings)
  giveUpRoot()
  if (store !== undefined) await openStore(store)[CHECK]?.()
  if (!isMadeByRoot) checkDataDir(dataDir)
  if (typeof log?.to === 'string') checkLog(log.to)
  checkFolders(settings, checkServable)
  if (user !== undefined) noteRootOnly([...keyFiles, file], user)
  // A reload reads what it includes as that user.
  if (isReadable(file)) readConfig(file)
  reportOn(file, warnings)
}
