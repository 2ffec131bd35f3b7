import { expect } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { makeFolder } from './folders.ts'
import { start } from './processes.ts'
import { findProgram } from './programs.ts'
import { freePort, get } from './raw-client.ts'

export async function startMollyBrown(root, settings) {
  const port = await freePort()
  const cwd = makeFolder({
    ...(await createCertificate({ name: 'localhost', hosts: ['localhost'] })),
    conf: `
      Port = ${port}
      Hostname = "localhost"
      CertPath = "cert"
      KeyPath = "key"
      DocBase = "${root}"
      AccessLog = "access.log"
      ErrorLog = "error.log"
      ${settings}`,
  })
  start('sh', ['-c', 'chmod 600 key && exec "$0" -c conf', findProgram('molly-brown')], { cwd })
  await expect.poll(() => get(port, '/'), { timeout: 10_000 }).toBeTruthy()
  return port
}
