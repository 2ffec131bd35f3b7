// Installs conda-forge's build of Node 24 for the wire tests, unless NODE_24 names one.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'

const prefix = resolve('.cache/node-24')

if (!process.env.NODE_24 && !existsSync(`${prefix}/bin/node`)) {
  const source = ['--override-channels', '--channel', 'conda-forge', 'nodejs=24']
  const { error, status } = spawnSync(
    'micromamba',
    ['create', '--yes', '--quiet', '--prefix', prefix, ...source],
    { stdio: ['ignore', 2, 2] },
  )
  if (error)
    console.error('Install micromamba, or set NODE_24 to the path of a Node 24 executable.')
  process.exit(status ?? 1)
}
