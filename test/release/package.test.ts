import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createProgram } from '../../src/cli/program.ts'
import { blocksIn } from '../support/docs.ts'
import { makeFolder } from '../support/folders.ts'
import { isRoot, listening, projectRoot, run, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePort, get, send } from '../support/raw-client.ts'
import { bootSystemd, canBootSystemd } from '../support/systemd.ts'

const suffix = `_${{ x64: 'amd64', arm64: 'arm64' }[process.arch]}.deb`
const deb = `${projectRoot}release/${readdirSync(`${projectRoot}release`).find((name) => name.endsWith(suffix))}`

/** A copy-on-write view of this machine, so that nothing is really installed. It lasts as long as the test. */
async function scratchSystem() {
  const setUp = `set -e
    mount -t tmpfs scratch "$1"; cd "$1"; mkdir upper work root
    mount -t overlay scratch -o lowerdir=/,upperdir=upper,workdir=work root
    mount --rbind /dev root/dev; mount --rbind /proc root/proc; mount -t tmpfs scratch root/run
    cp "$2" root/run/propus.deb
    echo ready; exec chroot root sleep 300`
  const holder = start('unshare', ['--mount', 'sh', '-c', setUp, 'sh', makeFolder(), deb])
  await holder.printed(/ready/)
  const enter = (script) => ['-t', holder.child.pid, '-m', '-r', 'sh', '-ec', script]
  const options = { env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' } }
  async function shell(script) {
    const { code, stdout, stderr } = await run('nsenter', enter(script), options)
    expect(code, `${script}\n${stderr}`).toBe(0)
    return stdout
  }
  await expect.poll(() => shell('ls /run/propus.deb')).toBeTruthy()
  return { shell, launch: (script) => start('nsenter', enter(script), options) }
}

test.runIf(isRoot)(
  'the package installs and serves, and its removal keeps keys and data',
  async () => {
    const { shell, launch } = await scratchSystem()
    await shell('dpkg -i /run/propus.deb')
    await shell('ls /etc/systemd/system/multi-user.target.wants/propus.service')
    await shell('dpkg --verify propus; propus cert server b.test --data-dir /var/lib/propus')
    await shell('propus check --config /etc/propus/propus.toml')

    const unit = await shell('cat /lib/systemd/system/propus.service')
    const [user, command] = ['User', 'ExecStart'].map((key) => unit.match(`\n${key}=(.*)`)[1])
    async function visit() {
      const flags = `--listen 127.0.0.1 --port ${await freePort()}`
      const server = await listening(
        launch(
          `cd /; exec setpriv --reuid ${user} --regid ${user} --init-groups ${command} ${flags}`,
        ),
      )
      const { text, certificate } = await get(server.port, '/')
      server.child.kill('SIGTERM')
      expect(await server.exited).toBe(0)
      return { text, key: certificate.fingerprint256 }
    }
    const first = await visit()
    expect(first.text).toContain('# It works')

    await shell('echo own > /srv/gemini/index.gmi; dpkg --purge propus; test ! -e /usr/bin/propus')
    await shell('dpkg -i /run/propus.deb')
    expect(await visit()).toEqual({ text: 'own\n', key: first.key })
  },
)

test.runIf(isRoot && process.arch === 'x64' && has('qemu-x86_64'))(
  'the install says what to do on a processor that is too old',
  async () => {
    const { shell } = await scratchSystem()
    await shell('dpkg -i /run/propus.deb; mv /usr/bin/propus /run')
    const configureOn = (cpu) =>
      shell(`cd /; printf '#!/bin/sh\\nulimit -c 0; exec qemu-x86_64 -cpu ${cpu} /run/propus "$@"' > /usr/bin/propus
        chmod +x /usr/bin/propus
        DPKG_MAINTSCRIPT_PACKAGE=propus /var/lib/dpkg/info/propus.postinst configure 0.1.0 2>&1`)
    expect(await configureOn('qemu64')).toMatch(/^Propus cannot run.*SSE4.2.*x86-64-v2.*Node/s)
    expect(await configureOn('Nehalem')).toBe('')
  },
)

/** A system with systemd and the package, whose service is kept from starting until it has been given `listen`. */
async function installed() {
  const [shell, port] = [await bootSystemd(deb), await freePort()]
  await shell(`policy=/usr/sbin/policy-rc.d; printf '#!/bin/sh\\nexit 101' > $policy; chmod +x $policy
    dpkg -i /run/propus.deb; rm $policy`)
  return { shell, port, listen: `listen = "127.0.0.1:${port}"` }
}

test.runIf(canBootSystemd)(
  'under systemd, upgrading the package fails no request, and a reload needs no procps',
  async () => {
    const { shell, port, listen } = await installed()
    await shell(`rm -f /usr/bin/kill /bin/kill; sed -i '1i ${listen}' /etc/propus/propus.toml
      systemctl start propus`)
    const state = () => shell('systemctl show -p MainPID,NRestarts,ActiveState propus')
    const journal = () => shell('journalctl -u propus -o cat')
    await expect.poll(journal).toContain('Listening')
    const before = await state()
    expect(before).toContain('ActiveState=active')

    const statuses = new Set()
    let isOver = false
    const load = (async () => {
      while (!isOver)
        statuses.add((await get(port, '/').catch(({ message }) => ({ status: message }))).status)
    })()
    for (const count of [1, 2]) {
      expect(await shell('dpkg -i /run/propus.deb')).toContain('taking over')
      await expect.poll(async () => (await journal()).match(/^Upgraded/gm)).toHaveLength(count)
    }
    await shell('systemctl reload propus')
    await expect.poll(journal).toMatch(/^Reloaded$/m)
    isOver = true
    await load
    expect([[...statuses], await state()]).toEqual([[20], before])
    const [, pid] = (await journal()).match(/.*Upgraded: process (\d+)/s)
    expect(await shell(`readlink /proc/${pid}/exe`)).toBe('/usr/bin/propus\n')

    // If the process that serves now should die, systemd hears of it.
    await shell(`kill -KILL ${pid}`)
    await expect.poll(state).toMatch(/NRestarts=1.*=active/s)
    await expect.poll(async () => (await get(port, '/')).status).toBe(20)
    await shell('systemctl kill --kill-who=main -s USR2 propus')
    await expect.poll(async () => (await journal()).match(/^Upgraded/gm)).toHaveLength(3)
    expect(await shell('systemctl stop propus; systemctl show -p Result propus')).toBe(
      'Result=success\n',
    )
  },
)

test.runIf(canBootSystemd && has('setfacl'))(
  'under systemd, the shared host of the docs takes uploads, and its backup can be restored',
  async () => {
    const { shell, port, listen } = await installed()
    const blocks = blocksIn('shared-host.md').map(({ code }) => code.replaceAll('sudo ', ''))
    const blockWith = (words) => blocks.find((code) => code.includes(words))
    const config = blockWith('users-by').replace('"auto"', '1').replace('9165', '0')
    await shell(
      `cat > /etc/propus/propus.toml <<'END'\n${listen}\n${config}END\n${blockWith('ReadWritePaths')}`,
    )
    const asAnn = (script) => shell(`su - ann -c 'sh -e' <<'END'\n${script}\nEND`)
    await shell('useradd -m ann')
    await asAnn(`propus cert identity laptop\n${blockWith('mkdir ~/')}${blockWith('setfacl')}`)
    const ann = { cert: await asAnn('cat laptop.crt'), key: await asAnn('cat laptop.key') }
    const page = () =>
      get(port, 'gemini://ann.example.org/log/tea', { servername: 'ann.example.org' })
    await expect.poll(async () => (await page()).status).toBe(51)
    const upload = await send(port, 'titan://ann.example.org/log/tea;size=4\r\nTea\n', ann)
    expect(upload.header).toMatch(/^30 /)
    await asAnn('echo more >> public_gemini/log/tea.gmi')
    await expect.poll(async () => (await page()).text).toBe('Tea\nmore\n')

    const key = (await page()).certificate.fingerprint256
    const [backup, restore] = ['$(date', 'cp -a'].map(
      (words) => blocksIn('deployment.md').find(({ code }) => code.includes(words)).code,
    )
    await shell(`${backup}${restore.replace('2026-03-14', '$(date +%F)')}`.replaceAll('sudo ', ''))
    await expect.poll(async () => (await page()).certificate.fingerprint256).toBe(key)
    expect(await shell('find /var/lib/propus ! -user propus')).toBe('')
  },
)

test.runIf(has('lintian'))('lintian finds no error', async () => {
  const { code, stdout } = await run('lintian', ['--fail-on', 'error', deb])
  expect([code, stdout.match(/^E:.*/gm)]).toEqual([0, null])
})

async function unpacked() {
  const folder = makeFolder()
  await run('dpkg-deb', ['-x', deb, folder])
  return `${folder}/usr/share`
}

test.runIf(has('man'))('the man page has every command and flag', async () => {
  const page = `${await unpacked()}/man/man1/propus.1.gz`
  const { stdout, stderr } = await run('man', ['--warnings', '-E', 'ascii', '-l', page])
  expect(stderr).toBe('')
  for (const command of createProgram().commands) {
    expect(stdout).toContain(`propus ${command.name()}`)
    for (const { long, hidden } of command.options) if (!hidden) expect(stdout).toContain(long)
  }
})

test.runIf(has('zsh') && has('fish'))('each shell completes commands and flags', async () => {
  const share = await unpacked()
  const scripts = {
    bash: (line) => `. ${share}/bash-completion/completions/propus
      COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _propus; echo "\${COMPREPLY[@]}"`,
    zsh: (line) => `compadd() { echo \${(M)@:#$PREFIX*} }; _files() { : }
      words=(${line}); CURRENT=$#words; PREFIX=$words[-1]; . ${share}/zsh/vendor-completions/_propus`,
    fish: (line) => `source ${share}/fish/vendor_completions.d/propus.fish; complete -C '${line}'`,
  }
  const completions = {
    'propus tra': 'trace',
    'propus cert ren': 'renew',
    'propus get --inp': '--input',
    'propus . --sea': '--search',
  }
  for (const [shell, scriptOf] of Object.entries(scripts)) {
    for (const [line, word] of Object.entries(completions)) {
      const { stdout } = await run(shell, ['-c', scriptOf(line)], { cwd: makeFolder() })
      expect(stdout.split(/\s/)[0], `${shell}: ${line}`).toBe(word)
    }
  }
})
