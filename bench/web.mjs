// The executable serves a blog's Markdown as a website, and Caddy serves the same bytes from plain files.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { get } from 'node:http'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startContender } from './contenders.mjs'
import {
  cpuMicroseconds,
  firstReply,
  freePort,
  launch,
  printTable,
  scratchFolder,
} from './harness.mjs'
import { medianOf, ratioCells, takeTurns } from './rounds.mjs'
import { blogFiles } from './sites/blog.mjs'

/** A round takes a second, in which each server answers thousands of requests. */
const MAX_WARM_UP = 5
const READERS = {
  plain: {},
  Brotli: { 'accept-encoding': 'gzip, deflate, br' },
  'a connection each': { connection: 'close' },
}

function bytesAt(port, path, headers = {}) {
  const options = { host: '127.0.0.1', port, path, headers: { host: 'localhost', ...headers } }
  return new Promise((done, fail) => {
    get({ ...options, agent: false }, (response) => {
      if (response.statusCode !== 200) fail(new Error(`${path} is ${response.statusCode}`))
      response.toArray().then(Buffer.concat).then(done, fail)
    }).on('error', fail)
  })
}

/** The front page, the feed, and the post of the middle size. */
async function pagesOf(port) {
  const sitemap = `${await bytesAt(port, '/sitemap.xml')}`
  const posts = []
  for (const [, path] of sitemap.matchAll(/localhost([^<]*)<\/loc><lastmod>/g))
    posts.push({ path, size: (await bytesAt(port, path)).length })
  const post = posts.sort((a, b) => a.size - b.size)[posts.length >> 1]
  return [
    { label: 'front page', path: '/', file: 'front.html' },
    { label: 'post', path: post.path, file: 'post.html' },
    { label: 'feed', path: '/atom.xml', file: 'feed.xml' },
  ]
}

/** It keeps no log, though the executable does. */
async function startCaddy(files) {
  const port = await freePort()
  const config = `{\nadmin off\nauto_https off\n}\nhttp://localhost:${port} {\nbind 127.0.0.1\nfile_server {\nprecompressed br\n}\n}\n`
  const cwd = scratchFolder([...files, ['Caddyfile', config]])
  const env = { ...process.env, XDG_DATA_HOME: cwd, XDG_CONFIG_HOME: cwd }
  const child = launch(['taskset', '-c', '0', 'caddy', 'run'], { cwd, env, stdio: 'ignore' })
  const isUp = () => bytesAt(port, '/front.html').catch(() => false)
  for (let tries = 0; !(await isUp()); await sleep(50))
    assert.ok(++tries < 200, 'Caddy did not start')
  return { port, child }
}

/** It fails unless each response was a success that brought at least `size` bytes. */
function measure({ port, child }, path, headers, size) {
  const flags = Object.entries({ host: 'localhost', ...headers }).flatMap(([name, value]) => [
    '-H',
    `${name.replace('host', 'Host')}: ${value}`,
  ])
  const before = cpuMicroseconds(child.pid)
  const wrk = ['wrk', '-t1', '-c32', '-d1s', ...flags, `http://127.0.0.1:${port}${path}`]
  const report = `${execFileSync('taskset', ['-c', '1', ...wrk])}`
  const cpu = cpuMicroseconds(child.pid) - before
  const [, count, read, unit] = /(\d+) requests in \S+, ([\d.]+)(\w)/.exec(report)
  const bytes = read * 1024 ** 'BKMG'.indexOf(unit)
  assert.ok(!/Non-2xx|Socket errors/.test(report) && bytes > 0.99 * count * size, report)
  return { cpu: cpu / count }
}

export async function benchWeb(options) {
  const site = options.blog ? resolve(options.blog) : scratchFolder(blogFiles(options.size))
  const port = await freePort()
  const paths = `[web]\nport = ${port}`
  const started = await startContender('The executable', { site, paths, data: scratchFolder() })
  await firstReply(started.port, '/')
  const propus = { port, child: started.child }
  const pages = await pagesOf(port)
  const files = []
  for (const { path, file } of pages) {
    files.push([file, await bytesAt(port, path)])
    files.push([`${file}.br`, await bytesAt(port, path, READERS.Brotli)])
  }
  const caddy = await startCaddy(files)

  const rows = []
  const rounds = { ...options, warmUp: Math.min(options.warmUp, MAX_WARM_UP) }
  for (const { label, path, file } of pages) {
    for (const [reader, headers] of Object.entries(READERS)) {
      if (!new RegExp(options.only).test(`${label}, ${reader}`)) continue
      const bytes = await bytesAt(port, path, headers)
      assert.ok(bytes.equals(await bytesAt(caddy.port, `/${file}`, headers)), `${path} differs`)
      const [ours, theirs] = takeTurns([propus, caddy], rounds, (server) =>
        measure(server, server === caddy ? `/${file}` : path, headers, bytes.length),
      )
      const cpu = [ours, theirs].map((samples) => medianOf(samples, 'cpu').toFixed(0))
      const kb = (bytes.length / 1000).toFixed(1)
      rows.push([`${label}, ${reader}`, kb, ...cpu, ...ratioCells(ours, theirs)])
    }
  }
  for (const { child } of [propus, caddy]) child.kill('SIGKILL')
  printTable(['Web', 'KB', 'The executable, CPU µs a request', 'Caddy', 'Ratio', 'Rounds'], rows)
}
