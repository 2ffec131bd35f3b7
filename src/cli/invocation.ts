import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Invocation, ServeFlags } from '../config/settings.ts'
import { tablesOf } from '../config/tables.ts'
import { realPathSoFar } from '../disk/paths.ts'

const DEFAULT_CONFIG = 'propus.toml'

export function configFileOf(target: string | undefined, flags: ServeFlags): string | undefined {
  const usesDefault = target === undefined && existsSync(DEFAULT_CONFIG)
  return flags.config ?? (usesDefault ? DEFAULT_CONFIG : undefined)
}

/** The config's parser is loaded only if there is a config. */
export async function invocationOf(
  target: string | undefined,
  flags: ServeFlags,
  file: string | undefined,
): Promise<Invocation> {
  const config = file === undefined ? file : (await import('../config/file.ts')).readConfig(file)
  return { target, flags, config }
}

/** A config is not read when a folder is named. If it serves that folder, its guards would then count for nothing. */
export async function refuseUnreadRules(target: string): Promise<void> {
  const realTarget = realPathSoFar(target)
  const files = [DEFAULT_CONFIG, join(target, DEFAULT_CONFIG), join(target, '..', DEFAULT_CONFIG)]
  for (const file of files.filter((each) => existsSync(each))) {
    const { parseConfig, readConfig } = await import('../config/file.ts')
    const { host: hosts = [] } = parseConfig(readConfig(file))
    const served = hosts.flatMap(tablesOf)
    if (served.some(({ folder, app = folder }) => app && realPathSoFar(app) === realTarget))
      throw new Error(
        `${file} serves ${target}, and may keep some of it back. To build by its rules, give --config ${file} in place of ${target}`,
      )
  }
}
