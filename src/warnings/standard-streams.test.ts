import { expect, onTestFinished, test, vi } from 'vitest'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { App } from '../index.ts'
import { logger } from '../middleware/index.ts'

const throws = () => {
  throw new Error('the log is full')
}

test.each([throws, async () => throws()])(
  'a log that fails, as %s does, costs no request',
  async (fail) => {
    const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => printed.mockRestore())
    const app = new App().use(logger({ to: { write: fail } })).get('/', () => JSON.parse('{'))
    const { port } = await serving(app, { log: fail, onRequest: fail })
    expect([(await get(port, '/')).status, (await get(port, '/')).status]).toEqual([42, 42])
    for (const text of ['SyntaxError', 'onRequest failed', 'Cannot write the request log']) {
      await expect.poll(() => printed.mock.calls.join()).toContain(text)
    }
  },
)
