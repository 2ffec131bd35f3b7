import { expect, test } from 'vitest'
import { createIdentity } from '../../src/client/index.ts'
import { startFleet } from '../support/fleet.ts'
import { makeFolder } from '../support/folders.ts'
import { projectRoot } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { get, listen } from '../support/raw-client.ts'
import { startRedis } from '../support/redis.ts'

const canRun = has('redis-server') && has('haproxy')

test.runIf(canRun)(
  'the link board runs on two servers, also after Redis has been away',
  async () => {
    const { port, nodes, redis, redisPort } = await startFleet(
      `${projectRoot}examples/linkboard/app.ts`,
    )
    const member = await createIdentity('member')
    // Each request goes to the other server than the last.
    async function browse(path, ...answers) {
      const response = await get(port, path, member)
      if (response.status === 30) return browse(response.header.slice(3), ...answers)
      return response.status < 20 && answers.length > 0
        ? browse(`${path}?${encodeURIComponent(answers[0])}`, ...answers.slice(1))
        : response.text
    }
    expect(await browse('/join', 'long password', 'first')).toContain('Welcome, first')
    const page = await browse('/do/submit', 'gemini://example.org/', 'A capsule')
    const [comment] = page.match(/(?<= )\/do\/comment\S+/)

    const readers = [await listen(port, '/live'), await listen(port, '/live')]
    const heard = () =>
      readers.map((reader) => reader.lines().filter((line) => /^Comment/.test(line)))
    const said = ['Comment 1', 'Comment 2', 'Comment 3']
    for (const text of said) await get(port, `${comment}?${encodeURIComponent(text)}`, member)
    await expect.poll(heard).toEqual([said, said])
    expect(await browse('/')).toContain('0 votes, 3 comments')

    redis.child.kill('SIGKILL')
    await redis.exited
    await startRedis(redisPort, { dir: redis.dir })
    const isHeardAgain = async () => {
      await get(port, `${comment}?Comment%20again`, member)
      return heard().every((lines) => lines.includes('Comment again'))
    }
    await expect.poll(isHeardAgain, { timeout: 15_000, interval: 200 }).toBe(true)

    for (const { child } of nodes) child.kill('SIGTERM')
    for (const reader of readers) expect((await reader.finished).clean).toBe(true)
  },
)

test.runIf(canRun)('a job runs once for each time among the machines', async () => {
  const cwd = makeFolder({
    'app.ts': `import { App } from 'propus'
      export default new App()
        .every(100, async ({ store }) => console.error('due', (await store.list('propus:job:'))[0].value.due))`,
  })
  const { nodes } = await startFleet('app.ts', cwd)
  const dues = () => nodes.flatMap(({ stderr }) => stderr.match(/due \d+/g) ?? [])
  await expect.poll(() => dues().length, { timeout: 15_000 }).toBeGreaterThan(15)
  expect(new Set(dues()).size).toBe(dues().length)
})
