import { UPLOADERS_FILE } from '../access/uploaders.ts'
import { isWithin } from '../disk/paths.ts'
import { collectMarks, noMarks } from '../disk/private-files.ts'
import type { TitanOptions } from '../files/index.ts'
import { historyFolder } from '../files/uploads/history.ts'
import { App, type Handler } from '../index.ts'
import { rateLimit, requireIdentity } from '../middleware/index.ts'
import { redirectAdder } from '../middleware/redirects.ts'
import { hostPattern } from '../protocol/host.ts'
import { messageOf } from '../protocol/printable.ts'
import { TimeSlice } from '../protocol/timers.ts'
import type { Capsule } from './capsule.ts'
import { checkKeys, inheritedFrom } from './keys.ts'
import { type HostConfig, type PlaceConfig, TARGETS } from './schema.ts'
import { tablesOf } from './tables.ts'
import { mountTarget } from './targets.ts'
import { toolFactsOf } from './tool-facts.ts'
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
  const marks = noMarks()
  capsule.app.table.marks = marks
  const labels = new Map<string, string>()
  const slice = new TimeSlice()
  const within = async <T>(label: string, work: () => T) => {
    if (slice.isDue) await slice.yield()
    try {
      return await collectMarks(marks, work)
    } catch (error) {
      throw new Error(`${label}: ${messageOf(error)}`, { cause: error })
    }
  }

  for (const host of hosts) {
    const { label } = host
    const names = await within(label, () => namesOf(host))
    for (const name of new Set(names)) {
      if (labels.has(name))
        throw new Error(`${label}: The host "${name}" is already named by ${labels.get(name)}`)
      labels.set(name, label)
    }
    const app = new App()
    await within(label, () => capsule.app.host(names, app))
    capsule.facts.push(['Host', names.join(', ')])

    const places: Place[] = [{ ...host, at: '/' }]
    for (const path of tablesOf(host).slice(1)) {
      const place = { confineTo: confinementOf(path, host), ...path, at: path.at ?? '' }
      await within(place.label, () => checkKeys(place))
      const takesDefaults = place.redirect === undefined && !place.gone && !place.status
      places.push(
        takesDefaults
          ? {
              ...inheritedFrom(host),
              ...place,
              types: { ...host.types, ...path.types },
              exclude: [...(host.exclude ?? []), ...(path.exclude ?? [])],
            }
          : place,
      )
    }
    await within(label, () => checkKeys({ ...host, at: '/' }, true))
    const addRedirect = redirectAdder(app)
    for (const place of places) {
      if (place.folder && !place.confineTo)
        capsule.facts.push(...(await toolFactsOf(place.folder, place.generator).catch(() => [])))
      const uploads = await within(place.label, () => uploadsOf(place, dataDir, capsule))
      await within(place.label, async () => {
        const guards = guardsOf(place, `${names[0]}${place.at}`)
        if (guards.length > 0) app.use(place.at, ...guards)
        const { at, redirect: to, permanent } = place
        if (to) addRedirect(at, { to, permanent, keepQuery: true })
        else await mountTarget(app, place, { titan: uploads, names })
      })
    }
    if (!places.some((place) => TARGETS.some((key) => place[key] !== undefined))) {
      throw new Error(`${label} serves nothing. Give it one of: ${TARGETS.join(', ')}`)
    }
  }
  return capsule
}

/** A user could replace any folder in their home, and so a path's folder there is confined as its host's is. */
function confinementOf({ folder }: PlaceConfig, { confineTo }: HostConfig): string | undefined {
  return folder && confineTo && isWithin(folder, confineTo) ? confineTo : undefined
}

function guardsOf({ rateLimit: rate, identity }: Place, name: string): Handler[] {
  return [
    ...(rate ? [rateLimit({ ...rate, name: `${name} ${JSON.stringify(rate)}` })] : []),
    ...(identity ? [requireIdentity(identity === true ? {} : identity)] : []),
  ]
}

async function uploadsOf(
  { titan, at, folder, users, confineTo }: Place,
  dataDir: string,
  { facts }: Capsule,
): Promise<TitanOptions | undefined> {
  if (!titan) return undefined
  const { token, fingerprints, public: isPublic, ...limits } = titan === true ? {} : titan
  if (users ?? confineTo) {
    facts.push(['Uploads', `to ${at}, by the identities in each user's ${UPLOADERS_FILE}`])
    return limits
  }
  const { access, summary } = await uploadAccess({ token, fingerprints, public: isPublic }, dataDir)
  facts.push(['Uploads', `to ${at}, ${summary}`])
  if (folder) facts.push(['History', historyFolder(dataDir, folder)])
  return { ...limits, ...access }
}
