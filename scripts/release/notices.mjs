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
