// The one file that talks to a certificate authority.
import { Agent } from 'node:https'
import type { KeyPair } from '../../certificates/create.ts'

const REQUEST_TIMEOUT_MS = 30_000
const MAX_RESPONSE_BYTES = 1024 * 1024
/** An authority is asked about a challenge or an order at these intervals, for about two minutes in all. */
const POLLING = { backoffMin: 250, backoffMax: 5000, backoffAttempts: 28 }

export interface Order {
  directoryUrl: string
  /** The roots to trust for the authority's own HTTPS, in PEM, in place of the system's. */
  ca: string | undefined
  email: string | undefined
  accountKey: string
  host: string
  /** Makes the answer to an HTTP challenge known, and takes it back. */
  offer(token: string, answer: string): Promise<void>
  withdraw(token: string): Promise<void>
}

/** Gets a certificate for one host, with a new key. */
export async function orderCertificate(order: Order): Promise<KeyPair> {
  const { directoryUrl, ca, email, accountKey, host } = order
  const { default: acme } = await import('acme-client')
  // The library's own retries lose the cause of a network error, and would wait for as many hours as an authority asks.
  acme.axios.interceptors.request.clear()
  acme.axios.interceptors.response.clear()
  Object.assign(acme.axios.defaults, {
    httpsAgent: new Agent({ ca }),
    timeout: REQUEST_TIMEOUT_MS,
    maxContentLength: MAX_RESPONSE_BYTES,
  })

  const key = await acme.crypto.createPrivateEcdsaKey()
  const [, csr] = await acme.crypto.createCsr({ altNames: [host] }, key)
  const cert = await new acme.Client({ directoryUrl, accountKey, ...POLLING }).auto({
    csr,
    email,
    termsOfServiceAgreed: true,
    challengePriority: ['http-01'],
    // Many servers cannot reach their own public address.
    skipChallengeVerification: true,
    async challengeCreateFn(_, { type, token }, answer) {
      if (type !== 'http-01') throw new Error('the authority offers no challenge over HTTP')
      await order.offer(token, answer)
    },
    challengeRemoveFn: (_, { token }) => order.withdraw(token),
  })
  return { cert, key: key.toString() }
}
