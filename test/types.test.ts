import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot, run } from './support/processes.ts'

/** Writes out each block of the docs that starts with an import, which marks a whole program. */
function extractPrograms(folder) {
  const docs = readdirSync(join(projectRoot, 'docs')).filter((name) => name.endsWith('.md'))
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  for (const page of ['README.md', ...docs.map((name) => `docs/${name}`)]) {
    const text = readFileSync(join(projectRoot, page), 'utf8')
    for (const [index, [, code]] of [...text.matchAll(/^```ts\n(import .*?)^```$/gms)].entries()) {
      writeFileSync(join(folder, `${basename(page, '.md')}-${index + 1}.ts`), code)
    }
  }
  return readdirSync(folder)
}

test.each(['test', 'test/strict'])(
  'the type tests, the examples and the programs in the docs type-check by %s',
  async (project) => {
    expect(extractPrograms(join(projectRoot, '.cache/docs'))).not.toHaveLength(0)
    const tsc = join(projectRoot, 'node_modules/typescript/bin/tsc')
    const { code, stdout } = await run(process.execPath, [tsc, '-p', join(projectRoot, project)])
    expect({ code, stdout }).toEqual({ code: 0, stdout: '' })
  },
)
