import type { Environment } from '../app/environment.ts'
import type { VisitorOptions } from './options.ts'

export type Seeds = Pick<Environment, 'takeSessionSeed' | 'seedLogin'>

/** What a visitor starts with. Each seed is given once, so that the visitor can log out or clear the session. */
export function seedsOf({ session, account }: VisitorOptions): Seeds {
  if (account !== undefined && typeof account !== 'string')
    throw new TypeError("A visitor's account is the account's id, as a string")
  const sessions = [session]
  const links = new Map<string, Promise<void>>()
  return {
    takeSessionSeed: () => sessions.pop(),
    async seedLogin(realm, link) {
      if (account !== undefined && !links.has(realm)) links.set(realm, link(account))
      await links.get(realm)
    },
  }
}
