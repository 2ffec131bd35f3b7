import type { TitanOptions } from '../files/index.ts'
import { historyFolder } from '../files/uploads/history.ts'
import { App, type Handler } from '../index.ts'
import { rateLimit, requireIdentity } from '../middleware/index.ts'
import { hostPattern } from '../protocol/host.ts'
import { messageOf } from '../protocol/printable.ts'
import type { Capsule } from './capsule.ts'
import { type HostConfig, type PlaceConfig, TARGETS } from './schema.ts'
import { checkKeys, inheritedFrom, mountTarget } from './targets.ts'
import { uploadAccess } from './upload-access.ts'

type Place = PlaceConfig & { at: string; label: string }

function namesOf({ name, aliases = [] }: HostConfig): string[] {
  if (name === undefined) throw new Error('it needs a name')
  return [name, ...aliases].map(hostPattern)
}

/** Makes one app of all the hosts in a config. An error names the table that it is about. */
export async function hostsCapsule(
  hosts: HostConfig[],
  file: string,
  dataDir: string,
): Promise<Capsule> {
  const capsule: Capsule = { app: new App(), facts: [['Config', file]] }
  const within = async <T>(label: string, work: () => T) => {
    try {
      return await work()
    } catch (error) {
      throw new Error(`${file}: ${label}: ${messageOf(error)}`, { cause: error })
    }
  }

  for (const [index, host] of hosts.entries()) {
    const label = `host[${index + 1}]`
    const names = await within(label, () => namesOf(host))
    const app = new App()
    await within(label, () => names.map((name) => capsule.app.host(name, app)))
    capsule.facts.push(['Host', names.join(', ')])

    const places: Place[] = [{ ...host, at: '/', label }]
    for (const [at, path] of (host.path ?? []).entries()) {
      const place = { ...path, at: path.at ?? '', label: `${label}.path[${at + 1}]` }
      await within(place.label, () => checkKeys(place))
      places.push({ ...inheritedFrom(host), ...place, types: { ...host.types, ...path.types } })
    }
    await within(label, () => checkKeys({ ...host, at: '/' }, true))
    for (const place of places) {
      await within(place.label, async () => {
        const guards = guardsOf(place, `${names[0]}${place.at}`)
        if (guards.length > 0) app.use(place.at, ...guards)
        const uploads = await uploadsOf(place, dataDir, capsule)
        await mountTarget(app, place, uploads)
      })
    }
    if (!places.some((place) => TARGETS.some((key) => place[key] !== undefined))) {
      throw new Error(`${file}: ${label} serves nothing. Give it one of: ${TARGETS.join(', ')}`)
    }
  }
  return capsule
}

function guardsOf({ rateLimit: rate, identity }: Place, name: string): Handler[] {
  return [
    ...(rate ? [rateLimit({ ...rate, name: `${name} ${JSON.stringify(rate)}` })] : []),
    ...(identity ? [requireIdentity(identity === true ? {} : identity)] : []),
  ]
}

async function uploadsOf(
  { titan, at, folder }: Place,
  dataDir: string,
  { facts }: Capsule,
): Promise<TitanOptions | undefined> {
  if (!titan) return undefined
  const { token, fingerprints, public: isPublic, ...limits } = titan === true ? {} : titan
  const { access, summary } = await uploadAccess({ token, fingerprints, public: isPublic }, dataDir)
  facts.push(['Uploads', `to ${at}, ${summary}`])
  if (folder) facts.push(['History', historyFolder(dataDir, folder)])
  return { ...limits, ...access }
}
