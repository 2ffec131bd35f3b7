import { makeFolder } from './folders.ts'
import { start } from './processes.ts'

/** Starts a Redis on loopback that keeps each write in `dir`. */
export async function startRedis(port, { dir = makeFolder(), flags = [] } = {}) {
  const place = ['--port', port, '--bind', '127.0.0.1', '--dir', dir]
  const redis = start('redis-server', [
    ...place,
    '--appendonly',
    'yes',
    '--appendfsync',
    'always',
    ...flags,
  ])
  await redis.printed(/Ready to accept/)
  return Object.assign(redis, { dir })
}
