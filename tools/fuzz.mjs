// npm run fuzz -- [seconds for each target] [target...]
import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'

const SEEDS = {
  request: ['gemini://a.test:7/b/../%C3%A9?q=%20', '[::1]/%2F', 'bücher.test./'],
  titan: ['/a;mime=text/plain; charset=utf-8;size=3;token=%3B?q', ':1965;edit'],
  proxy: [
    'PROXY TCP6 ::1 ::1 1 2\r\n',
    `\r\n\r\n\0\r\nQUIT\n!!\0$${'a'.repeat(36)}`,
    '\x16\x03\x01\0\x04\x01\0\0\0',
  ],
  response: ['20 text/gemini; lang=en', '31 /a', '44 5', '51'],
  gateway: ['\x01\x06\0\x01\0\x07\x01\x0030 /a\r\n\0'],
  gemtext: ['# a\n=> b c\r\n* d\n> e\n```f\ng\n```\n'],
}

const [seconds = '30', ...chosen] = process.argv.slice(2)
for (const target of chosen.length > 0 ? chosen : Object.keys(SEEDS)) {
  const corpus = `.cache/fuzz/${target}`
  mkdirSync(corpus, { recursive: true })
  for (const [index, seed] of SEEDS[target].entries())
    writeFileSync(`${corpus}/seed-${index}`, seed)

  const engine = [
    `-max_total_time=${Number(seconds) || 30}`,
    '-max_len=1200',
    `-artifact_prefix=.cache/fuzz/${target}-`,
  ]
  const args = [
    'tools/fuzz-targets.mjs',
    corpus,
    '-f',
    target,
    '-i',
    'dist/',
    ...(target === 'gateway' ? [] : ['--sync']),
  ]
  const { status, stderr } = spawnSync(
    'tools/node_modules/.bin/jazzer',
    [...args, '--', ...engine],
    { encoding: 'utf8', maxBuffer: 2 ** 28 },
  )
  const summary = stderr.match(/^#\d+\s+DONE.*/m)?.[0]
  console.log(`${target}: ${status === 0 ? summary : `found a fault\n${stderr.slice(-2500)}`}`)
  if (status !== 0) process.exitCode = 1
}
