import { X509Certificate } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { propus, startPropus } from '../../../test/support/processes.ts'
import { createCertificate } from '../../certificates/create.ts'
import { Identity } from '../../certificates/identity.ts'

const read = (file) => new X509Certificate(readFileSync(file))

test('a certificate that is made is the one shown and served', async () => {
  const data = ['--data-dir', makeFolder()]
  const made = await propus(['cert', 'server', 'a.test', 'b.test', ...data])
  expect(made.stdout).toContain('a.test, b.test')
  expect((await propus(['cert', ...data])).stdout).toBe(made.stdout)
  expect((await propus(['cert', 'show', 'b.test', ...data])).stdout).toBe(made.stdout)
  const flags = ['--hostname', 'b.test', '--listen', '127.0.0.1', ...data]
  const server = await startPropus([makeFolder(), ...flags])
  expect(server.stdout).toContain(made.stdout.match(/SHA256:\w+/)[0])
})

test('an identity keeps its name, has a private key, and is never overwritten', async () => {
  const cwd = makeFolder()
  const name = 'Zoë, O=x'
  expect((await propus(['cert', 'identity', name], { cwd })).stdout).toContain(name)
  expect(new Identity(read(`${cwd}/Zoë-O-x.crt`)).name).toBe(name)
  expect(statSync(`${cwd}/Zoë-O-x.key`).mode & 0o777).toBe(0o600)
  expect((await propus(['cert', 'identity', name], { cwd })).stderr).toContain('exists already')
})

test('renewing keeps the key and the names', async () => {
  const old = await createCertificate({ name: 'a.test', hosts: ['a.test', '::1'], days: -1 })
  const cwd = makeFolder({ 'cert.pem': old.cert, 'key.pem': old.key })
  await propus(['cert', 'renew', '-c', 'cert.pem', '-k', 'key.pem'], { cwd })
  const [before, after] = [read(`${cwd}/cert.pem.old`), read(`${cwd}/cert.pem`)]
  expect(after.publicKey.equals(before.publicKey)).toBe(true)
  expect(after.subjectAltName).toBe(before.subjectAltName)
  expect([new Identity(before).expired, new Identity(after).expired]).toEqual([true, false])
})
