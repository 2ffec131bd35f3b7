import { Gemtext } from '../dist/gemtext/index.js'
import { bytesOn, connect } from './harness.mjs'

const TYPES = { 'text/gemini': 'page', 'application/atom+xml': 'feed' }

function linksIn(body) {
  return Gemtext.parse(body.toString())
    .lines.filter((line) => line.type === 'link')
    .map((line) => line.url)
}

/** Follows links and redirects from the front page, and gives the pages and feeds that it finds. */
export async function crawl(port) {
  const root = `gemini://localhost:${port}/`
  const found = []
  const urls = new Set([root])
  for (const url of urls) {
    const reply = await bytesOn(connect(port), `${url}\r\n`)
    const end = reply.indexOf('\r\n')
    if (end < 0) throw new Error(`No reply for ${url}`)
    const [status, meta] = reply.toString('utf8', 0, end).split(/[ ;]/)
    const body = reply.subarray(end + 2)
    const kind = status === '20' ? TYPES[meta] : undefined
    if (kind) found.push({ path: new URL(url).pathname, kind, body })
    const links = kind === 'page' ? linksIn(body) : status.startsWith('3') ? [meta] : []
    for (const link of links.filter((each) => URL.canParse(each, url))) {
      const target = new URL(link, url).href.replace(/[?#].*/, '')
      if (target.startsWith(root)) urls.add(target)
    }
  }
  return found
}
