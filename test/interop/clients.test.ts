import { execSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { App } from '../../src/index.ts'
import { makeFolder } from '../support/folders.ts'
import { projectRoot, run, start, startPropus } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get } from '../support/raw-client.ts'
import { serving } from '../support/serving.ts'

const startSample = () => startPropus([`${projectRoot}examples/capsule`])
const input = 'gemini://localhost/\r\n'
const openssl = (port, ...args) =>
  run('openssl', ['s_client', '-connect', `127.0.0.1:${port}`, '-ign_eof', ...args], { input })

test.runIf(has('openssl')).each(['-tls1_2', '-tls1_3'])(
  'openssl %s gets a page',
  async (version) => {
    const { code, stdout, stderr } = await openssl((await startSample()).port, '-quiet', version)
    expect(stdout).toMatch(/^20 text\/gemini\r\n# Hello from Propus/)
    expect([code, stderr]).toEqual([0, expect.not.stringContaining('unexpected eof')])
  },
)

test.runIf(has('openssl'))('a chain is sent whole', async () => {
  const cwd = makeFolder()
  const request = 'openssl req -x509 -newkey ed25519 -nodes'
  execSync(`${request} -subj /CN=ca -keyout ca.key -out ca.pem`, { cwd, stdio: 'ignore' })
  execSync(`${request} -subj /CN=localhost -CA ca.pem -CAkey ca.key -keyout key -out leaf.pem`, {
    cwd,
    stdio: 'ignore',
  })
  const cert = ['ca.pem', 'leaf.pem'].map((name) => readFileSync(`${cwd}/${name}`)).join('')
  const { port } = await serving(new App(), { cert, key: `${cwd}/key` })
  expect((await openssl(port)).stdout).toMatch(/0 s:CN ?= ?localhost[\s\S]*1 s:CN ?= ?ca/)
})

test.runIf(has('openssl'))('an X.509 v1 identity with no name and a far end is read', async () => {
  const cwd = makeFolder()
  execSync(
    'openssl req -new -newkey rsa:2048 -nodes -subj / -keyout key -out csr && ' +
      'openssl x509 -req -in csr -signkey key -days 2900000 -out cert',
    { cwd, stdio: 'ignore' },
  )
  const app = new App().get('/', ({ identity }) => `${identity.name} ${identity.expired}`)
  const pair = { cert: readFileSync(`${cwd}/cert`), key: readFileSync(`${cwd}/key`) }
  expect((await get((await serving(app)).port, '/', pair)).text).toBe('undefined false')
})

test.runIf(has('gnutls-cli'))('gnutls-cli gets a page and close_notify', async () => {
  const { port } = await startSample()
  const client = start('gnutls-cli', ['--insecure', '-p', port, 'localhost'])
  client.child.stdin.write(input)
  await client.printed(/Peer has closed the GnuTLS connection/)
  expect(client.stdout).toContain('# Hello from Propus')
})

test.runIf(has('amfora') && has('tmux'))('Amfora shows a page and follows a link', async () => {
  const { port } = await startSample()
  const home = makeFolder()
  const env = { HOME: home, XDG_CONFIG_HOME: home, XDG_CACHE_HOME: home, XDG_DATA_HOME: home }
  const tmux = (...args) => run('tmux', ['-S', `${home}/tmux`, ...args], { env })
  const screen = async () => (await tmux('capture-pane', '-p')).stdout

  await tmux('new-session', '-d', '-x', '100', '-y', '30', `amfora gemini://localhost:${port}/`)
  onTestFinished(() => execSync(`tmux -S ${home}/tmux kill-server`))
  await expect.poll(screen, { timeout: 20_000 }).toContain('Hello from Propus')
  await tmux('send-keys', '1')
  await expect.poll(screen, { timeout: 20_000 }).toContain('A list item')
})
