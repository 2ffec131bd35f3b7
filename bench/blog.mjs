// The executable serves a blog from its Markdown, and Molly Brown serves the same replies from plain files.
import { once } from 'node:events'
import { resolve } from 'node:path'
import { startContender } from './contenders.mjs'
import { crawl } from './crawl.mjs'
import { cpuMicroseconds, firstReply, printTable, scratchFolder } from './harness.mjs'
import { measure, medianOf, ratioCells, takeTurns } from './rounds.mjs'
import { blogFiles } from './sites/blog.mjs'

/** An index may be kept in the data folder, so each start gets an empty one. */
async function startExecutable(site, port) {
  const server = await startContender('The executable', {
    site,
    port,
    paths: '',
    data: scratchFolder(),
  })
  await firstReply(server.port, '/')
  return server
}

/** Saves each reply as a file. Its extension spares Molly Brown from guessing the type. */
async function copyOf(site) {
  const { port, child } = await startExecutable(site)
  const found = await crawl(port)
  child.kill('SIGKILL')
  await once(child, 'exit')
  const names = found.map(({ kind }, at) => `${at}.${kind === 'feed' ? 'xml' : 'gmi'}`)
  const folder = scratchFolder(found.map(({ body }, at) => [names[at], body]))
  const pages = found.map(({ path, kind, body }, at) => ({
    path,
    kind,
    size: body.length,
    copyPath: `/${names[at]}`,
    file: `${folder}/${names[at]}`,
  }))
  return { port, folder, pages }
}

/** Gives the pages that each row asks for, and leaves out a row that the site has no page for. */
function worksOf(pages) {
  const bySize = pages.toSorted((a, b) => a.size - b.size)
  const posts = bySize.filter(({ kind, path }) => kind === 'page' && !/^\/($|tags\/)/.test(path))
  const chosen = {
    'front page': pages[0],
    feed: pages.find(({ kind }) => kind === 'feed'),
    'tag page': bySize.findLast(({ path }) => /^\/tags\/[^/]+\/?$/.test(path)),
    post: posts[posts.length >> 1],
  }
  const single = Object.entries(chosen).filter(([, page]) => page)
  return [...single.map(([label, page]) => [label, [page]]), ['crawl', pages]]
}

function rowOf(label, pages, [ours, theirs]) {
  const kb = pages.reduce((sum, { size }) => sum + size, 0) / pages.length / 1000
  const cpu = [ours, theirs].map((samples) => medianOf(samples, 'cpu').toFixed(0))
  return [label, pages.length, kb.toFixed(1), ...cpu, ...ratioCells(ours, theirs)]
}

export async function benchBlog(options) {
  const site = options.blog ? resolve(options.blog) : scratchFolder(blogFiles(options.size))
  const { port, folder, pages } = await copyOf(site)
  // A new process is cold again. It needs the same port, since a feed's links name the port.
  const propus = await startExecutable(site, port)
  const molly = await startContender('Molly Brown', { site: folder })
  await firstReply(molly.port, pages[0].copyPath)
  const servers = [propus, molly]

  function sample(server, wanted) {
    const asked =
      server === molly ? wanted.map(({ copyPath, file }) => ({ path: copyPath, file })) : wanted
    const requests = wanted.length > 1 ? wanted.length : 200
    return measure(server, asked, { group: options.group, requests })
  }

  // This row counts from the start of the process, so that indexing ahead of the requests is not free.
  const cold = servers.map((server) => {
    sample(server, pages)
    return [{ cpu: cpuMicroseconds(server.child.pid) / pages.length }]
  })
  const rows = worksOf(pages)
    .filter(([label]) => new RegExp(options.only).test(label))
    .map(([label, wanted]) => {
      const samples = takeTurns(servers, options, (server) => sample(server, wanted))
      return rowOf(label, wanted, samples)
    })
  for (const { child } of servers) child.kill('SIGKILL')
  printTable(
    [
      'Blog',
      'URLs',
      'KB a reply',
      'The executable, CPU µs a request',
      'Molly Brown',
      'Ratio',
      'Rounds',
    ],
    [...rows, rowOf('start and first crawl', pages, cold)],
  )
}
