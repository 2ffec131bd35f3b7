// For `init --app` in a project that has a package.json already.
import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { replaceFile } from '../disk/durable-write.ts'
import { realPathSoFar } from '../disk/paths.ts'
import { decodeText } from '../disk/text-encoding.ts'

const SECTIONS = ['scripts', 'dependencies', 'devDependencies'] as const
/** What `npm init` writes in place of a test. */
const NO_TEST = /^echo "Error: no test specified"/

type Package = Partial<Record<(typeof SECTIONS)[number], Record<string, string>>> & {
  type?: string
  main?: string
}

async function read(file: string): Promise<[Package, string]> {
  const text = decodeText(await readFile(file))
  return [JSON.parse(text), text]
}

/** Adds what the file lacks, and gives the names of that. What its author has set stays. */
export async function completePackage(file: string, wanted: Package): Promise<string[]> {
  const [own, text] = await read(file)
  const added: string[] = []
  const hasNoTest = NO_TEST.test(own.scripts?.test ?? '')
  if (hasNoTest) delete own.scripts?.test
  // Code that is there already may depend on being CommonJS.
  if (
    hasNoTest &&
    own.type !== 'module' &&
    !existsSync(join(dirname(file), own.main ?? 'index.js'))
  ) {
    own.type = 'module'
    added.push('type')
  }
  for (const section of SECTIONS) {
    const present =
      section === 'scripts' ? own.scripts : { ...own.dependencies, ...own.devDependencies }
    const missing = Object.entries(wanted[section] ?? {}).filter(
      ([name]) => present?.[name] === undefined,
    )
    if (missing.length > 0) own[section] = { ...own[section], ...Object.fromEntries(missing) }
    added.push(...missing.map(([name]) => name))
  }
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  '
  if (added.length > 0)
    await replaceFile(realPathSoFar(file), `${JSON.stringify(own, null, indent)}\n`)
  return added
}

/** Names a script only if it is the one that is meant. */
export async function nextSteps(
  file: string,
  scripts: Record<'test' | 'dev', string>,
): Promise<string> {
  const [{ scripts: own }] = await read(file)
  const test = own?.test === scripts.test ? 'npm test' : 'npx tsx --test app.test.ts'
  const dev = own?.dev === scripts.dev ? 'npm run dev' : `npx ${scripts.dev}`
  return `npm install, then ${test} and ${dev}`
}
