import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll } from 'vitest'

fc.configureGlobal({ seed: 1965, numRuns: 300 })

// No test may touch the real data folder, or depend on the shell that started it.
const dataHome = mkdtempSync(join(tmpdir(), 'propus-home-'))
process.env.XDG_DATA_HOME = dataHome
for (const name of ['PORT', 'TITAN_REQUIRE_TOKEN', 'TITAN_REQUIRE_CERT_FINGERPRINT']) {
  delete process.env[name]
}
afterAll(() => rmSync(dataHome, { recursive: true, force: true }))
