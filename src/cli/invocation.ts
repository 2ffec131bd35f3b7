import { existsSync } from 'node:fs'
import type { Invocation, ServeFlags } from '../config/settings.ts'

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
