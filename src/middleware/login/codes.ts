// A code lets a device that is logged in vouch for another, which then needs no password.
import { createHash, randomInt } from 'node:crypto'
import type { Store } from '../../store/store.ts'

const CODE_TTL_MS = 10 * 60 * 1000

/** Crockford's base 32, which has no letters that look like others. Ten of these are 50 bits. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ'

/** Who made a code. */
export interface Voucher {
  account: string
  fingerprint: string
}

export async function makeCode(store: Store, realm: string, voucher: Voucher): Promise<string> {
  const half = () => Array.from({ length: 5 }, () => ALPHABET[randomInt(ALPHABET.length)]).join('')
  const code = `${half()}-${half()}`
  await store.set(keyOf(realm, code), voucher, { ttl: CODE_TTL_MS })
  return code
}

/** Of two that bring one code, one gets it. */
export async function takeCode(
  store: Store,
  realm: string,
  typed: string,
): Promise<Voucher | undefined> {
  let taken: Voucher | undefined
  await store.update<Voucher>(keyOf(realm, typed), (voucher) => {
    taken = voucher
    return null
  })
  return taken
}

function keyOf(realm: string, typed: string): string {
  const code = typed.toUpperCase().replace(/[\s-]/g, '').replaceAll('O', '0').replace(/[IL]/g, '1')
  return `propus:code:${realm}:${createHash('sha256').update(code).digest('hex')}`
}
