import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { propus } from '../../test/support/processes.ts'
import { App, gmi } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { trace } from './index.ts'

const postView = () => gmi`# Post`
const app = new App()
  .use(function passes() {})
  .use(async function wraps(_, next) {
    return await next()
  })
  .get('/posts/:id', requireIdentity(), (c) => c.render(postView))

const outline = (traced) => `${traced}`.replace(/^ *[\d.]+ ms {2}/gm, '').split('\n')

test('a trace nests what ran, and marks what answered', async () => {
  expect(outline(await trace(app, '/posts/1', { name: 'guest' }))).toEqual([
    'gemini://localhost/posts/1',
    'use / passes',
    'use / wraps',
    '  get /posts/:id requireIdentity',
    '  get /posts/:id handler  <- answered',
    '    view postView',
    '20 text/gemini (7 bytes)',
  ])
  expect(outline(await trace(app, '/posts/1')).at(-2)).toMatch(/requireIdentity .* <- answered/)
})

test('the command runs earlier requests, uploads, and writes a profile', async () => {
  const cwd = makeFolder({
    'note.txt': 'abc',
    'app.ts': `
      import { App } from 'propus'
      export default new App()
        .get('/login', async (c) => void (await c.store.set('user', c.identity?.name)))
        .titan('/', async function busy(c) {
          for (const end = performance.now() + 30; performance.now() < end; );
          return [await c.store.get('user'), c.input, await c.upload.text()].join()
        })`,
  })
  const flags = ['--name', 'me', '--input', 'i', '--upload', 'note.txt', '--profile', 'out']
  const { stdout } = await propus(['trace', 'app.ts', '/login', '/', ...flags], { cwd })
  expect(stdout).toContain(`busy  <- answered\n20 text/gemini (${'me,i,abc'.length} bytes)`)
  const { nodes, samples, timeDeltas } = JSON.parse(readFileSync(`${cwd}/out`, 'utf8'))
  expect(nodes.map((node) => node.callFrame.functionName)).toContain('busy')
  expect(samples).toHaveLength(timeDeltas.length)
})

test('a heap profile names what allocates', async () => {
  const heapProfile = `${makeFolder()}/a.heapprofile`
  const wasteful = () => Array.from({ length: 50_000 }, (_, at) => ({ at })).length
  await trace(new App().get('/', wasteful), '/', { heapProfile })
  expect(JSON.stringify(JSON.parse(readFileSync(heapProfile, 'utf8')).head)).toContain('"wasteful"')
})
