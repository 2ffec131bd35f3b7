import { readdirSync, readFileSync } from 'node:fs'

const RUNTIME = `The executable holds the Bun runtime, which is under the MIT licence. Bun links JavaScriptCore,
which is under the LGPL, and other libraries: see https://bun.com/docs/project/license`

/** The licences of Propus, and of the packages in these folders, which the executable holds. */
export function noticesOf(folders) {
  const parts = ['.', ...folders].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file))
    const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim())
    return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n')
  })
  return `${parts.toSpliced(1, 0, RUNTIME).join(`\n\n${'-'.repeat(72)}\n\n`)}\n`
}

/** Debian wants the common licences pointed to, and not repeated. */
export function copyrightOf() {
  return `${readFileSync('LICENSE', 'utf8').trim()}

${RUNTIME}

NOTICES.txt.gz in this folder has the licence of each package that the executable holds.
See also /usr/share/common-licenses/LGPL-2.1 and /usr/share/common-licenses/Apache-2.0.
`
}
