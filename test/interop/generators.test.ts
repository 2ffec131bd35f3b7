// The real tool builds each seeded site, and Propus must publish the same pages at the same addresses.
import { execFile } from 'node:child_process'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { serveFiles } from '../../src/files/index.ts'
import { App } from '../../src/index.ts'
import { encodePath } from '../../src/protocol/url-encoding.ts'
import { makeFolder } from '../support/folders.ts'
import { has } from '../support/programs.ts'
import { hugoSite, jekyllSite, MARK } from './seeded-sites.ts'

const SEEDS = Array.from({ length: Number(process.env.SITES ?? 30) }, (_, at) => at + 1)
const TOOLS = [
  ['hugo', hugoSite, (output) => ['--quiet', '--noBuildLock', '--destination', output]],
  ['jekyll', jekyllSite, (output) => ['build', '--disable-disk-cache', '--destination', output]],
]

const unescapeMarkup = (text) =>
  text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)).replaceAll('&amp;', '&')

/** What a build has at each address: a mark, the address that it leads on to, or a list's members. */
function publishedIn(output) {
  const names = readdirSync(output, { recursive: true }).filter(
    (name) => statSync(`${output}/${name}`).isFile() && !name.endsWith('.xml'),
  )
  const addressOf = (url) =>
    decodeURIComponent(new URL(unescapeMarkup(url), 'http://a').pathname).replace(
      /index\.html$/,
      '',
    )
  const all = names.map((name) => {
    const text = readFileSync(`${output}/${name}`, 'utf8')
    const [, target] = /http-equiv="refresh" content="0; url=([^"]*)"/.exec(text) ?? []
    return {
      address: `/${name}`.replace(/\/index\.html$/, '/'),
      mark: text.match(MARK)?.[0],
      target: target && addressOf(target),
      members: [...text.matchAll(/<a href="([^"]+)"/g)].map(([, url]) => addressOf(url)),
    }
  })
  // The tools also write lists of nothing, and aliases of pages that they do not write.
  const byAddress = new Map(all.map((each) => [each.address.replace(/\.html$/, ''), each]))
  const leadsToPage = (address) => {
    const { mark, members = [], target } = byAddress.get(address.replace(/\.html$/, '')) ?? {}
    return mark !== undefined || (target ? [target] : members).some(leadsToPage)
  }
  return all.filter(({ address }) => leadsToPage(address))
}

async function follow(app, url, redirectsLeft = 2) {
  const response = await app.request(url)
  if (response.status === 31 && redirectsLeft > 0)
    return follow(app, response.meta, redirectsLeft - 1)
  return response.status === 20 ? `${await response.bytes()}` : undefined
}

describe.each(TOOLS)('%s', (tool, makeSite, argumentsFor) => {
  test.runIf(has(tool)).each(SEEDS)('and Propus publish the same of site %i', async (seed) => {
    const files = makeSite(seed)
    const [root, output] = [makeFolder(files), makeFolder({})]
    const app = new App().mount('/', serveFiles(root, { search: true }))
    const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C.UTF-8' }
    // Jekyll is given a copy, since it would take a folder _site for a source if it built elsewhere.
    const source = makeFolder(
      Object.fromEntries(Object.entries(files).filter(([path]) => !path.startsWith('_site/'))),
    )
    await promisify(execFile)(tool, argumentsFor(output), { cwd: source, env })
    const published = publishedIn(output)
    const marks = new Set(published.map(({ mark }) => mark))
    expect(marks.size).toBeGreaterThan(5)

    const faults = []
    for (const { address, mark, target } of published) {
      const text = await follow(app, encodePath(address))
      if (text === undefined) faults.push(`${address} does not answer`)
      else if (mark && text.match(MARK)?.[0] !== mark) faults.push(`${address} is another page`)
      else if (target && text !== (await follow(app, encodePath(target))))
        faults.push(`${address} leads elsewhere`)
    }
    const lists = published
      .filter(({ address }) => address.endsWith('/'))
      .map(({ address }) => address)
    const paths = Object.keys(files).flatMap((path) => [path, path.replace(/\.\w+$/, '')])
    for (const path of [
      ...paths.map((each) => `/${each}`),
      ...lists.map((each) => `${each}atom.xml`),
    ]) {
      const found = (await follow(app, encodePath(path)))?.match(MARK) ?? []
      for (const mark of found) if (!marks.has(mark)) faults.push(`${path} gives what is withheld`)
    }
    for (const [path, text] of Object.entries(files)) {
      const [mark] = text.match(MARK) ?? []
      if (
        mark &&
        !marks.has(mark) &&
        !(await follow(app, `/search?${mark}`)).includes('No page has')
      )
        faults.push(`search finds ${path}`)
    }
    expect(faults).toEqual([])
  })
})
