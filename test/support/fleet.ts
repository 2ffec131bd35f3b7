import { expect } from 'vitest'
import { makeFolder } from './folders.ts'
import { start, startPropus } from './processes.ts'
import { findProgram } from './programs.ts'
import { freePort, get } from './raw-client.ts'
import { startRedis } from './redis.ts'

/** Two servers of one app, which share a Redis, behind HAProxy. */
export async function startFleet(module, cwd) {
  const [redisPort, port] = [await freePort(), await freePort()]
  const redis = await startRedis(redisPort)
  const flags = [
    module,
    '--store',
    `redis://127.0.0.1:${redisPort}`,
    '--proxy-protocol',
    '127.0.0.1',
  ]
  const nodes = [await startPropus(flags, { cwd }), await startPropus(flags, { cwd })]
  const config = makeFolder({
    cfg: `defaults
      mode tcp
      retries 3
      option redispatch 1
      timeout connect 1s
      timeout client 60s
      timeout server 60s
    listen gemini
      bind 127.0.0.1:${port}
      balance roundrobin
      server one 127.0.0.1:${nodes[0].port} send-proxy
      server two 127.0.0.1:${nodes[1].port} send-proxy-v2\n`,
  })
  start(findProgram('haproxy'), ['-db', '-f', `${config}/cfg`])
  await expect.poll(() => get(port, '/'), { timeout: 10_000 }).toBeTruthy()
  return { port, nodes, redis, redisPort }
}
