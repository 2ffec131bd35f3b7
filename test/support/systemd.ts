import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { makeFolder } from './folders.ts'
import { isRoot, run, start } from './processes.ts'
import { has } from './programs.ts'

const cgroups = isRoot && readFileSync('/proc/mounts', 'utf8').match(/^\S+ (\S+) cgroup2 rw/m)?.[1]

/** It needs a control group of its own, which most containers cannot make. */
export const canBootSystemd = Boolean(cgroups) && has('systemctl')

/** The root is copy-on-write, the kernel's settings are read-only, and no unit starts but the journal. */
const BOOT = `set -e
  mount -t tmpfs scratch "$1"; cd "$1"; mkdir upper work root
  mount -t overlay scratch -o lowerdir=/,upperdir=upper,workdir=work root; cd root
  mount -t proc proc proc; mount --bind -o ro proc/sys proc/sys
  mount --bind -o ro /sys sys; mount -t cgroup2 scratch sys/fs/cgroup
  for folder in dev run tmp; do mount -t tmpfs scratch $folder; done
  for device in null zero full random urandom tty; do cp -a /dev/$device dev; done
  mkdir dev/pts dev/shm; mount -t devpts scratch dev/pts; ln -s pts/ptmx dev/ptmx
  cp "$2" run/propus.deb
  for target in sysinit basic; do echo '[Unit]' > etc/systemd/system/$target.target; done
  rm -rf lib/systemd/system/*.wants etc/systemd/system/*.wants lib/systemd/system-generators
  mkdir old; pivot_root . old; umount -l /old
  exec env -i container=test /lib/systemd/systemd --unit=systemd-journald.service`

/** Boots systemd in a throwaway copy of this machine, with a package at /run/propus.deb. Gives the function that runs a script there. */
export async function bootSystemd(deb) {
  const folder = makeFolder()
  const cgroup = `${cgroups}/propus-${basename(folder)}`
  onTestFinished(() =>
    expect.poll(async () => (await run('find', [cgroup, '-type', 'd', '-delete'])).code).toBe(0),
  )
  const spaces = '--mount --pid --cgroup --uts --ipc --kill-child'
  const enter = `mkdir "$1" && echo $$ > "$1/cgroup.procs" && shift && exec unshare ${spaces} "$@"`
  const { child } = start('sh', ['-c', enter, 'sh', cgroup, 'sh', '-c', BOOT, 'sh', folder, deb])
  async function shell(script) {
    const init = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').trim()
    const options = { env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' } }
    const args = ['-t', init, '-m', '-p', 'sh', '-ec', `test -f /run/propus.deb\n${script}`]
    const { code, stdout, stderr } = await run('nsenter', args, options)
    expect(code, `${script}\n${stdout}${stderr}`).toBe(0)
    return stdout
  }
  await expect.poll(() => shell('systemctl is-active systemd-journald')).toBe('active\n')
  return shell
}
