import { createECDH, createHash, createPrivateKey } from 'node:crypto'
import { createCertificate, type KeyPair } from '../certificates/create.ts'
import { LOOPBACK_HOSTS } from '../certificates/kept.ts'
import { nodeTransport } from '../server/transports/node-transport.ts'
import type { Accept, Listener } from '../server/transports/transport.ts'

let testPair: Promise<KeyPair> | undefined

/** The same key on every run, so that a client which pins by port is not alarmed. It is no secret. */
function testKey(): string {
  const curve = createECDH('prime256v1')
  curve.setPrivateKey(createHash('sha256').update('propus test key').digest())
  const point = curve.getPublicKey()
  const parts = [curve.getPrivateKey(), point.subarray(1, 33), point.subarray(33)]
  const [d, x, y] = parts.map((part) => part.toString('base64url'))
  const key = createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', d, x, y } })
  return key.export({ type: 'pkcs8', format: 'pem' }).toString()
}

/** Listens with TLS on a free loopback port, and touches no file. */
export async function listenOnLoopback(accept: Accept): Promise<Listener> {
  testPair ??= createCertificate({ name: 'localhost', hosts: LOOPBACK_HOSTS, key: testKey() })
  const fallback = { ...(await testPair), sessionIdContext: 'propus' }
  const credentials = () => ({ fallback, byHost: new Map() })
  const transport = nodeTransport({ accept, credentials, tls: {}, onError: console.error })
  return transport.listen({ host: '127.0.0.1', port: 0, ipv6Only: false })
}
