import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { createIdentity, request } from '../../src/client/index.ts'
import { makeFolder } from '../support/folders.ts'
import { propus, start } from '../support/processes.ts'
import { findProgram, has } from '../support/programs.ts'
import { freePort, get } from '../support/raw-client.ts'

test.runIf(has('molly-brown'))('the client talks to Molly Brown', async () => {
  const port = await freePort()
  const identity = await createIdentity('member')
  const big = randomBytes(3_000_000)
  const cwd = makeFolder({
    ...(await createCertificate({ name: 'localhost', hosts: ['localhost'] })),
    'root/dir/index.gmi': '# Molly\n',
    'root/private/index.gmi': 'members only',
    'root/big.bin': big,
  })
  const config = makeFolder({
    conf: `
      Port = ${port}
      Hostname = "localhost"
      CertPath = "${cwd}/cert"
      KeyPath = "${cwd}/key"
      DocBase = "${cwd}/root"
      AccessLog = "${cwd}/access.log"
      ErrorLog = "${cwd}/error.log"
      [CertificateZones]
      "^/private/" = ["${identity.fingerprint}"]`,
  })
  start(
    'sh',
    ['-c', 'chmod 600 key && exec "$0" -c "$1"', findProgram('molly-brown'), `${config}/conf`],
    { cwd },
  )
  await expect.poll(() => get(port, '/'), { timeout: 10_000 }).toBeTruthy()

  const url = `gemini://localhost:${port}`
  expect((await (await request(`${url}/dir`)).gemtext()).title).toBe('Molly')
  expect((await (await request(`${url}/big.bin`)).bytes()).equals(big)).toBe(true)
  expect((await request(`${url}/none`)).status).toBe(51)
  expect((await request(`${url}/private/`)).status).toBe(60)
  expect(await (await request(`${url}/private/`, { identity })).text()).toBe('members only')
  expect(await propus(['get', `${url}/dir/`])).toMatchObject({ code: 0, stdout: '# Molly\n' })
})
