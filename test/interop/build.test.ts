// Plain servers serve a build below a user's path, and a crawl follows every link in it.
import { expect, test } from 'vitest'
import { filesIn, linksIn } from '../support/built.ts'
import { post } from '../support/capsule.ts'
import { makeFolder } from '../support/folders.ts'
import { startMollyBrown } from '../support/molly-brown.ts'
import { propus, start } from '../support/processes.ts'
import { has } from '../support/programs.ts'
import { freePort, get } from '../support/raw-client.ts'
import { askWeb } from '../support/web-client.ts'

const CAPSULE = {
  'propus.toml': `[[host]]\nname = "ann.test"\nfolder = "site"\nsearch = true\nexclude = ["*.psd"]
    [[host.path]]\nat = "/ours"\nidentity = true
    [[host.path]]\nat = "/gemlog/2024-01-05-own"\nidentity = true`,
  'site/index.gmi':
    '# Ann\n=> gemlog/ Log\n=> /about Me\n=> gemini://ann.test/was Old\n=> /search Find\n=> ours/ Family\n',
  'site/about.md': post('aliases: [/me]', '![Me](pictures/me%20too.png) likes [tea](/tags/thé).'),
  'site/pictures/me too.png': 'Picture',
  'site/.meta': 'was: 31 /about\ntaken-down.gmi: 52',
  'site/_footer.gmi': '=> {previous} Older:\n=> {next} Newer:\n=> / Home\n',
  'site/gemlog/2024-01-01-tea.md': post('tags: [thé, C#]', '# Tea\n\nBy [me](../about.md).'),
  'site/gemlog/2024-01-02-café; 100%?.gmi': '# Coffee\n=> 2024-01-01-tea Tea\n',
  'site/gemlog/2024/03/cake/index.md': '# Cake',
  'site/gemlog/2024-01-04-draft.md': post('draft: true', '# SECRET'),
  'site/gemlog/2024-01-05-own.md': '# SECRET',
  'site/ours/index.gmi': '# SECRET',
  'site/taken-down.gmi': '# SECRET',
  'site/drawing.psd': 'SECRET',
  'site/.notes': 'SECRET',
}

async function build(out, base) {
  const result = await propus(['build', '--out', out, '--base', base], { cwd: makeFolder(CAPSULE) })
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('0 broken links') })
  const withheld = /SECRET|draft|-own|ours|taken-down|psd|\/search/g
  expect(JSON.stringify(filesIn(out)).match(withheld)).toBeNull()
}

/** Gives the type and the text of each page by its path. `fetch` gives those, or where a redirect leads. */
async function crawl(base, starts, fetch) {
  const pages = {}
  const urls = new Set(starts.map((path) => base + path))
  for (const url of urls) {
    const { type, text = '', movedTo } = await fetch(url)
    if (!movedTo) pages[decodeURIComponent(url.slice(base.length))] = { type, text }
    for (const link of movedTo ? [movedTo] : linksIn(text)) {
      const { href } = new URL(link.replace(/#.*/, ''), url)
      if (href.startsWith(new URL('/', base).href)) urls.add(href)
    }
  }
  expect([...urls].filter((url) => !url.startsWith(base))).toEqual([])
  return pages
}

function expectWhole(pages, extension, type) {
  const names = ['about', 'gemlog/2024-01-01-tea', 'gemlog/2024-01-02-café; 100%?', 'tags/c#']
  const lists = ['', 'gemlog/', 'gemlog/2024/03/cake/', 'tags/', 'me/']
  for (const path of [...names.map((name) => name + extension), ...lists])
    expect(pages[path]?.type, path).toContain(type)
  expect(pages['pictures/me too.png'].type).toBe('image/png')
  expect(pages['gemlog/atom.xml'].text.match(/<entry>/g)).toHaveLength(3)
}

test.runIf(has('molly-brown'))("Molly Brown serves a build from a user's folder", async () => {
  const root = makeFolder({ 'users/': '' })
  const port = await startMollyBrown(root, 'HomeDocBase = "users"')
  const base = `gemini://localhost:${port}/~ann/`
  await build(`${root}/users/ann`, base)
  const pages = await crawl(base, ['', 'me'], async (url) => {
    const { status, header, text } = await get(port, url)
    const meta = header.slice('20 '.length)
    expect([20, 31], url).toContain(status)
    return status === 31 ? { movedTo: meta } : { type: meta, text }
  })
  expectWhole(pages, '.gmi', 'text/gemini')
})

test.runIf(has('caddy'))('Caddy serves the HTML', async () => {
  const port = await freePort()
  const cwd = makeFolder({
    Caddyfile: `{\nadmin off\nauto_https off\n}\nhttp://:${port} {\nbind 127.0.0.1\nroot * www\nfile_server\n}\n`,
  })
  const base = `http://localhost:${port}/~ann/`
  await build(`${cwd}/www/~ann`, base)
  const caddy = start('caddy', ['run'], { cwd, env: { XDG_DATA_HOME: cwd, XDG_CONFIG_HOME: cwd } })
  await caddy.printed(/serving initial configuration/)
  const pages = await crawl(base, ['', 'me', 'sitemap.xml'], async (url) => {
    const { status, headers, text } = await askWeb(port, new URL(url).pathname)
    expect([200, 308], url).toContain(status)
    return { type: headers['content-type'], text, movedTo: headers.location }
  })
  expectWhole(pages, '.html', 'text/html')
})
