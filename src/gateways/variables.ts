import type { AnyContext } from '../app/types.ts'
import type { Dialect, Script, Variables } from './dialects/dialect.ts'
import { gmCapsule } from './dialects/gmcapsule.ts'
import { gmid } from './dialects/gmid.ts'
import { jetforce } from './dialects/jetforce.ts'
import { mollyBrown } from './dialects/molly-brown.ts'
import { own, titan } from './dialects/own.ts'

const HASH_STYLES = {
  'molly-brown': (hex: string) => hex,
  gmid: (hex: string) => `SHA256:${hex}`,
  jetforce: (hex: string) => `SHA256:${hex.toUpperCase()}`,
}

/** These three know no Titan, so an upload is told of as Propus does. */
const withTitan =
  (dialect: Dialect): Dialect =>
  (c, script, env) => ({ ...dialect(c, script, env), ...titan(c, script) })

const DIALECTS = {
  'molly-brown': withTitan(mollyBrown),
  gmid: withTitan(gmid),
  jetforce: withTitan(jetforce),
  gmcapsule: gmCapsule,
}

export interface VariableOptions {
  /** More variables. */
  env?: Variables | undefined
  /** Gives scripts the variables of this server, in place of Propus's own. */
  dialect?: keyof typeof DIALECTS | undefined
  /** Whose spelling of `TLS_CLIENT_HASH` to use. That of the dialect, or else Molly Brown's, by default. */
  hashStyle?: keyof typeof HASH_STYLES | undefined
}

/** Makes the function that gives a request's variables. */
export function variablesFor({
  env,
  dialect,
  hashStyle,
}: VariableOptions): (c: AnyContext, script: Script) => Variables {
  const variablesOf = dialect === undefined ? own : chosen(DIALECTS, 'dialect', dialect)
  const spellHash =
    hashStyle === undefined ? undefined : chosen(HASH_STYLES, 'hashStyle', hashStyle)
  return (c, script) => {
    const all = variablesOf(c, script, env)
    if (c.identity && spellHash) all.TLS_CLIENT_HASH = spellHash(c.identity.fingerprint)
    // A NUL would end a value early, and in SCGI start a variable of the visitor's choosing.
    const given = Object.entries(all).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, value.replaceAll('\0', '\uFFFD')]],
    )
    return { ...Object.fromEntries(given), ...env }
  }
}

function chosen<T>(choices: Record<string, T>, option: string, name: string): T {
  const choice = Object.hasOwn(choices, name) ? choices[name] : undefined
  if (choice) return choice
  throw new TypeError(`${option} is one of ${Object.keys(choices).join(', ')}, not "${name}"`)
}
