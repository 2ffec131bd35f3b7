import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { program } from './commands.mjs'
import { bashCompletion, fishCompletion, zshCompletion } from './completions.mjs'
import { manualPage } from './manual.mjs'
import { copyrightOf } from './notices.mjs'

/** The project has no address of its own, so whoever publishes the package gives theirs, as to Debian's tools. */
const { DEBFULLNAME = 'The Propus project', DEBEMAIL = 'nobody@propus.invalid' } = process.env
const MAINTAINER = `${DEBFULLNAME} <${DEBEMAIL}>`

const isConfig = (name) => name.startsWith('etc/')

/** Builds the package of one executable, and gives its path. */
export function buildPackage(executable, architecture, notices) {
  const files = {
    'usr/bin/propus': readFileSync(executable),
    'etc/propus/propus.toml': readFileSync('deploy/propus.toml'),
    'lib/systemd/system/propus.service': readFileSync('deploy/propus.service'),
    'usr/share/propus/index.gmi': readFileSync('deploy/index.gmi'),
    'usr/share/man/man1/propus.1.gz': gzipSync(manualPage(), { level: 9 }),
    'usr/share/bash-completion/completions/propus': bashCompletion(),
    'usr/share/zsh/vendor-completions/_propus': zshCompletion(),
    'usr/share/fish/vendor_completions.d/propus.fish': fishCompletion(),
    'usr/share/lintian/overrides/propus': readFileSync('deploy/lintian-overrides'),
    'etc/needrestart/conf.d/propus.conf': readFileSync('deploy/needrestart.conf'),
    'usr/share/doc/propus/copyright': copyrightOf(),
    'usr/share/doc/propus/NOTICES.txt.gz': gzipSync(notices, { level: 9 }),
    'usr/share/doc/propus/changelog.gz': gzipSync(changelogOf(), { level: 9 }),
    ...contentsOf('docs', 'usr/share/doc/propus'),
  }
  const kilobytes = Object.values(files).reduce(
    (sum, { length }) => sum + Math.ceil(length / 1024),
    0,
  )
  const scripts = contentsOf('deploy/debian', 'DEBIAN')
  const all = {
    ...files,
    ...scripts,
    'DEBIAN/control': controlOf(architecture, kilobytes),
    'DEBIAN/md5sums': checksumsOf(files),
    'DEBIAN/conffiles': Object.keys(files)
      .filter(isConfig)
      .map((name) => `/${name}\n`)
      .join(''),
  }

  process.umask(0o022)
  const root = mkdtempSync(join(tmpdir(), 'propus-deb-'))
  chmodSync(root, 0o755)
  for (const [name, contents] of Object.entries(all)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), contents, {
      mode: name in scripts || name.startsWith('usr/bin/') ? 0o755 : 0o644,
    })
  }
  const file = `release/propus_${program.version()}_${architecture}.deb`
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zxz', '-z1', '--build', root, file])
  rmSync(root, { recursive: true })
  return file
}

function contentsOf(folder, place) {
  return Object.fromEntries(
    readdirSync(folder).map((name) => [`${place}/${name}`, readFileSync(`${folder}/${name}`)]),
  )
}

function checksumsOf(files) {
  return Object.entries(files)
    .filter(([name]) => !isConfig(name))
    .map(([name, contents]) => `${createHash('md5').update(contents).digest('hex')}  ${name}\n`)
    .join('')
}

function changelogOf() {
  return `propus (${program.version()}) unstable; urgency=medium

  * Release ${program.version()}. The project's git history has each change.

 -- ${MAINTAINER}  ${new Date().toUTCString().replace('GMT', '+0000')}
`
}

function controlOf(architecture, kilobytes) {
  return `Package: propus
Version: ${program.version()}
Architecture: ${architecture}
Maintainer: ${MAINTAINER}
Installed-Size: ${kilobytes}
Depends: libc6, passwd
Section: net
Priority: optional
Description: server for the Gemini protocol and Titan uploads
 Propus serves folders of gemtext or Markdown, scripts and TypeScript apps
 for any number of hosts, and can show them to web browsers too.
`
}
