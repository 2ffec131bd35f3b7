import { randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { createCertificate } from '../dist/certificates/create.js'
import { createIdentity } from '../dist/client/index.js'
import { EXECUTABLE, freePort, fromRoot, launch, scratchFolder } from './harness.mjs'

const pair = await createCertificate({ name: 'localhost', hosts: ['localhost'] })
const identity = await createIdentity('member')
const page = '# Post 7\n'.padEnd(4096, 'A line of ordinary text.\n')

export const folder = scratchFolder({
  'cert.pem': pair.cert,
  'key.pem': pair.key,
  'member.crt': identity.cert,
  'member.key': identity.key,
  'site/page.gmi': page,
  'site/private/page.gmi': page,
  'site/big.bin': randomBytes(4 * 1024 * 1024),
  'site/huge.bin': randomBytes(16 * 1024 * 1024),
})

const ZONE = `path = [{ at = "/private", identity = { fingerprints = "${identity.fingerprint}" } }]`

const script = (runtime, name) => (port) => [
  runtime,
  fromRoot(`bench/servers/${name}.mjs`),
  folder,
  port,
]
const command =
  (...flags) =>
  (port) => [
    ...[
      process.execPath,
      fromRoot('dist/cli/main.js'),
      `${folder}/site`,
      '-p',
      port,
      '--listen',
      '127.0.0.1',
    ],
    ...[
      '-c',
      `${folder}/cert.pem`,
      '-k',
      `${folder}/key.pem`,
      '--data-dir',
      `${folder}/data`,
      ...flags,
    ],
  ]

/** As an operator runs it: from a config, and with a log, as Molly Brown has. */
const executable =
  (...names) =>
  (port, { site = 'site', data = 'data', paths = ZONE }) => {
    const host = (name) => `[[host]]
    name = "${name}"
    folder = ${JSON.stringify(site)}
    ${name === 'localhost' ? 'cert = "cert.pem"\nkey = "key.pem"' : ''}
    ${paths}`
    const settings = [
      `port = ${port}`,
      'listen = "127.0.0.1"',
      `data-dir = "${data}"`,
      'log.file = "/dev/null"',
    ]
    writeFileSync(`${folder}/${port}.toml`, [...settings, ...names.map(host)].join('\n'))
    return [EXECUTABLE, '--config', `${port}.toml`]
  }

function mollyBrown(port, { site = `${folder}/site` }) {
  const settings = {
    Hostname: 'localhost',
    CertPath: 'cert.pem',
    KeyPath: 'key.pem',
    DocBase: site,
  }
  const lines = Object.entries({ ...settings, AccessLog: '/dev/null', ErrorLog: '/dev/null' }).map(
    ([key, value]) => `${key} = "${value}"`,
  )
  const zones = `[CertificateZones]\n"^/private/" = ["${identity.fingerprint}"]`
  writeFileSync(`${folder}/molly.conf`, [`Port = ${port}`, ...lines, zones].join('\n'))
  // It serves only what anyone may read.
  return ['sh', '-c', 'chmod -R a+rX "$0" && exec molly-brown -c molly.conf', site]
}

const COMMANDS = {
  'Propus on Node': script(process.execPath, 'propus'),
  'The executable': executable('localhost'),
  'bare node:tls': script(process.execPath, 'bare'),
  'Molly Brown': mollyBrown,
  'gemini-server': script(process.execPath, 'gemini-server'),
  'propus --quiet': command('--quiet'),
  'propus, logging': command(),
  'The executable, two hosts': executable('other.localhost', 'localhost'),
  'bare Bun': script(fromRoot('tools/node_modules/.bin/bun'), 'bare-bun'),
  'Propus on Bun': script(fromRoot('tools/node_modules/.bin/bun'), 'propus'),
}

export const NAMES = Object.keys(COMMANDS)

/**
 * Starts a server on the first core. Its standard output goes to `output`, a descriptor.
 * The executable and Molly Brown take another folder as `site`.
 * The executable also takes its `data` folder, and `paths` for its config in place of the zone.
 */
export async function startContender(name, { output = 'ignore', port, ...settings } = {}) {
  port ??= await freePort()
  const argv = ['taskset', '-c', '0', ...COMMANDS[name](port, settings)]
  const startedAt = performance.now()
  return {
    name,
    port,
    startedAt,
    child: launch(argv, { cwd: folder, stdio: ['ignore', output, 'inherit'] }),
  }
}
