// npm run fuzz -- [seconds for each target] [target...]
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { TARGETS } from './targets.mjs'

const FOLDER = '.cache/fuzz'

function findLibFuzzer() {
  const paths = readdirSync('/usr/lib').map((name) => `/usr/lib/${name}/lib/libFuzzer.a`)
  return paths.find(existsSync)
}

function buildFuzzer() {
  const install = (...packages) =>
    execFileSync('scripts/debian-packages.sh', packages, { stdio: 'inherit' })
  if (!findLibFuzzer() || spawnSync('g++', ['--version']).error) {
    // The library's package is named after its version, which differs from one Debian to the next.
    install('g++', 'llvm')
    const [version] = execFileSync('llvm-config', ['--version'], { encoding: 'utf8' }).split('.')
    install(`libfuzzer-${version}-dev`)
  }
  mkdirSync(FOLDER, { recursive: true })
  const sources = [
    '-x',
    'c',
    'tools/fuzz/bridge.c',
    '-x',
    'none',
    findLibFuzzer(),
    '-lstdc++',
    '-lm',
  ]
  execFileSync('g++', ['-O2', '-pthread', '-o', `${FOLDER}/fuzzer`, ...sources], {
    stdio: 'inherit',
  })
}

function fuzz(name, seconds) {
  const { seeds, maxBytes = 1200 } = TARGETS[name]
  const corpus = `${FOLDER}/${name}`
  mkdirSync(corpus, { recursive: true })
  for (const [index, seed] of seeds.entries()) writeFileSync(`${corpus}/seed-${index}`, seed)
  const flags = [
    `-max_total_time=${seconds}`,
    `-max_len=${maxBytes}`,
    '-timeout=20',
    `-artifact_prefix=${corpus}-`,
  ]
  // A short run is a check, and so is the same each time.
  if (seconds < 30) flags.push('-seed=1965')
  const env = {
    ...process.env,
    FUZZ_NODE: process.execPath,
    FUZZ_RUNNER: 'tools/fuzz/runner.mjs',
    FUZZ_TARGET: name,
  }
  const { status, stderr } = spawnSync(`${FOLDER}/fuzzer`, [...flags, corpus], {
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  })
  console.log(
    `${name}: ${status === 0 ? stderr.match(/^#\d+\s+DONE.*/m)?.[0] : `found a fault\n${stderr.slice(-2500)}`}`,
  )
  if (status !== 0) process.exitCode = 1
}

const [seconds = '30', ...chosen] = process.argv.slice(2)
if (!(seconds > 0) || !chosen.every((name) => name in TARGETS)) {
  throw new Error(
    `Give the seconds for each target, and any of: ${Object.keys(TARGETS).join(', ')}`,
  )
}
buildFuzzer()
for (const name of chosen.length > 0 ? chosen : Object.keys(TARGETS)) fuzz(name, Number(seconds))
