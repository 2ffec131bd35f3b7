// npm run release -- [x64] [arm64]
// Writes an executable and a Debian package for each architecture into release/. It needs dpkg-deb and tar.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { buildPackage } from './debian.mjs'
import { noticesOf } from './notices.mjs'

const CACHE = '.cache/release'
const ARCHITECTURES = {
  x64: { runtime: '@oven/bun-linux-x64', debian: 'amd64' },
  arm64: { runtime: '@oven/bun-linux-aarch64', debian: 'arm64' },
}

const output = (command, ...args) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
const digestOf = (file, algorithm, encoding) =>
  createHash(algorithm).update(readFileSync(file)).digest(encoding)

function pack(...what) {
  const name = output(
    'npm',
    'pack',
    '--silent',
    '--ignore-scripts',
    '--pack-destination',
    CACHE,
    ...what,
  )
  return `${CACHE}/${name.trim().split('\n').at(-1)}`
}

/** The Bun for one architecture, in the version and with the hash that the lock file has. */
function runtimeFrom(name) {
  const { version, integrity } = JSON.parse(readFileSync('tools/package-lock.json', 'utf8'))
    .packages[`node_modules/${name}`]
  const runtime = `${CACHE}/${basename(name)}-${version}`
  if (existsSync(runtime)) return runtime
  const tarball = pack(`${name}@${version}`)
  if (`sha512-${digestOf(tarball, 'sha512', 'base64')}` !== integrity)
    throw new Error(`${tarball} is not what the lock file says`)
  output('tar', '-xzf', tarball, '-C', CACHE, '--strip-components=2', 'package/bin/bun')
  renameSync(`${CACHE}/bun`, runtime)
  return runtime
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ARCHITECTURES)
if (!wanted.every((name) => Object.hasOwn(ARCHITECTURES, name)))
  throw new Error('The architectures are x64 and arm64')
for (const folder of [CACHE, 'release']) mkdirSync(folder, { recursive: true })
const packed = `${CACHE}/propus.tgz`
renameSync(pack(), packed)

const files = []
for (const name of wanted) {
  const { runtime, debian } = ARCHITECTURES[name]
  const executable = `release/propus-linux-${name}`
  const packages = output(
    'tools/node_modules/.bin/bun',
    'scripts/release/compile.mjs',
    runtimeFrom(runtime),
    name,
    packed,
    executable,
  )
  const notices = noticesOf(JSON.parse(packages))
  writeFileSync('release/NOTICES.txt', notices)
  files.push(executable, buildPackage(executable, debian, notices))
}
writeFileSync(
  'release/SHA256SUMS',
  files.map((file) => `${digestOf(file, 'sha256', 'hex')}  ${basename(file)}\n`).join(''),
)
console.log(files.join('\n'))
