import type { HostConfig, PlaceConfig } from './schema.ts'

type Table = PlaceConfig & { at?: string | undefined; label: string }

/** A host's own table, and then those of its paths. `label` names each for an error. */
export function tablesOf(host: HostConfig): Table[] {
  const paths = host.path ?? []
  return [host, ...paths.map((path, at) => ({ ...path, label: `${host.label}.path[${at + 1}]` }))]
}
