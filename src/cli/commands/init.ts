import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { userInfo } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { dayOf } from '../../certificates/inspect.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { oneLine } from '../../gemtext/escape.ts'
import { isExecutable, ownModule } from '../../runtime/own-files.ts'
import { completePackage, nextSteps } from '../package-file.ts'

/** The npm package, which the executable carries. */
const PACKED = 'propus.tgz'

const FEED_SETTINGS = 'gemlog/_index.gmi'

const SCRIPTS = {
  start: 'propus app.ts',
  dev: 'propus dev app.ts',
  test: 'tsc && tsx --test app.test.ts',
}

export async function initCommand(dir: string, { app }: { app?: boolean }): Promise<void> {
  for (const [name, contents] of Object.entries(app ? appFiles() : gemlogFiles())) {
    const file = join(dir, name)
    try {
      await mkdir(dirname(file), { recursive: true })
      const isNew = await writeFile(file, contents, { flag: 'wx' }).then(() => true, keepExisting)
      const added =
        !isNew && name === 'package.json'
          ? await completePackage(file, JSON.parse(`${contents}`))
          : []
      if (added.length > 0) console.log(`Added to ${file}: ${added.join(', ')}`)
      else console.log(isNew ? `Wrote ${file}` : `Kept  ${file}, which was there already`)
    } catch (error) {
      throw new Error(`Cannot write ${file}: ${causeOf(error)}`)
    }
  }
  if (!app) console.log(`\nThe feed's title and author are in ${join(dir, FEED_SETTINGS)}.`)
  const next = app ? await nextSteps(join(dir, 'package.json'), SCRIPTS) : 'propus dev'
  console.log(`\nNext, in ${resolve(dir)}: ${next}`)
}

function keepExisting(error: unknown): false {
  if (errorCode(error) === 'EEXIST') return false
  throw error
}

/** The name that the user signs their commits with, or else that of their account. */
function authorName(): string {
  const inGit = spawnSync('git', ['config', 'user.name'], { encoding: 'utf8' }).stdout?.trim()
  try {
    return oneLine(inGit || userInfo().username)
  } catch {
    // A container may run as a number that no account has.
    return 'Anonymous'
  }
}

function gemlogFiles(): Record<string, string> {
  const author = authorName()
  return {
    'index.gmi': `# ${author}'s capsule

Welcome. This page is the file index.gmi.

=> gemlog/ My gemlog
=> gemlog/atom.xml Its feed
`,
    [FEED_SETTINGS]: `---
title: ${JSON.stringify(`${author}'s gemlog`)}
author: ${JSON.stringify(author)}
---
`,
    [`gemlog/${dayOf(new Date())}-hello.gmi`]: `# Hello, Geminispace

A post is a file in the gemlog folder whose name starts with its date. The list of posts and the feed are made from those files.

=> ./ All posts
`,
  }
}

function appFiles(): Record<string, string | Buffer> {
  const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`
  // Propus is not on the registry, so the app uses the copy that wrote it.
  const propus = `file:${isExecutable ? PACKED : resolve(fileURLToPath(ownModule('..')))}`
  return {
    ...(isExecutable && { [PACKED]: readFileSync(fileURLToPath(ownModule(PACKED))) }),
    'package.json': json({
      private: true,
      type: 'module',
      scripts: SCRIPTS,
      dependencies: { propus },
      devDependencies: { '@types/node': '^20', tsx: '^4', typescript: '^7' },
    }),
    'tsconfig.json': json({
      compilerOptions: {
        target: 'es2023',
        module: 'nodenext',
        types: ['node', 'propus/strict'],
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        allowImportingTsExtensions: true,
      },
    }),
    '.gitignore': 'node_modules/\n',
    'app.ts': `import { App, gmi } from 'propus'
import { requireInput } from 'propus/middleware'

const app = new App()

app.get('/', () => gmi\`
  # My app
  => /hello Say hello
\`)

app.get('/hello', requireInput('Your name'), (c) => gmi\`# Hello, \${c.input}\`)

export default app
`,
    'app.test.ts': `import { test } from 'node:test'
import { assertPage, visitor } from 'propus/testing'
import app from './app.ts'

test('it greets a visitor by name', async () => {
  const guest = visitor(app)
  await guest.get('/')
  await guest.click('Say hello')
  assertPage(await guest.answer('World'), '# Hello, World')
})
`,
  }
}
