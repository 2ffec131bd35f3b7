import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { PrioritySemaphore } from '../../disk/mutex.ts'

/** 32 MiB and three passes, so that several logins at once fit a small machine. */
const COST = { ln: 15, r: 8, p: 3 }
const MAX_MEMORY = 256 * 1024 * 1024
const KEY_BYTES = 32
const HASH = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([\w+/]+)\$([\w+/]{43})$/

/** A hash holds one of the four threads that pages are read by. */
const hashing = new PrioritySemaphore(2)

/** Hashes a password with scrypt and a new salt, as `$scrypt$ln=15,r=8,p=3$salt$key`. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16)
  const parts = [salt, await derive(password, salt, COST)]
  const encoded = parts.map((part) => part.toString('base64').replaceAll('=', '')).join('$')
  return `$scrypt$ln=${COST.ln},r=${COST.r},p=${COST.p}$${encoded}`
}

/** With no hash it is false, but takes as long, so that timing tells nobody which names exist. */
export async function verifyPassword(
  password: string,
  hash: string | undefined | null,
): Promise<boolean> {
  if (hash === undefined || hash === null) return hashPassword(password).then(() => false)
  const [, ln, r, p, salt, key] = HASH.exec(hash) ?? []
  if (!salt || !key) throw new TypeError('The hash is not one that hashPassword made')
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) }
  const derived = await derive(password, Buffer.from(salt, 'base64'), cost)
  return timingSafeEqual(derived, Buffer.from(key, 'base64'))
}

function derive(password: string, salt: Buffer, { ln, r, p }: typeof COST): Promise<Buffer> {
  const options = { N: 2 ** ln, r, p, maxmem: MAX_MEMORY }
  // Normalised, since two devices may encode the same accented letter differently.
  const run = () =>
    new Promise<Buffer>((resolve, reject) =>
      scrypt(password.normalize(), salt, KEY_BYTES, options, (error, key) =>
        error ? reject(error) : resolve(key),
      ),
    )
  return hashing.withPermit(run)
}
