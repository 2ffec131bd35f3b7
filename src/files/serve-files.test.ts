import { execFileSync } from 'node:child_process'
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { App, Gemtext, reply } from '../index.ts'
import { Folder } from '../site/folder.ts'
import { serveFiles } from './index.ts'

async function capsule(files, options, serveOptions) {
  const root = typeof files === 'string' ? files : makeFolder(files)
  const app = new App().mount('/', serveFiles(root, options))
  const { port, logs } = await serving(app, serveOptions)
  return { root, app, logs, get: (path) => get(port, path) }
}

const linksOf = ({ text }) => Gemtext.parse(text).links

describe('finding a file', () => {
  test('index files, pretty URLs and the slash redirect', async () => {
    const { get } = await capsule({
      'index.gmi': 'home',
      'about.gmi': 'about',
      'about/me.png': 'me',
      'my docs/index.gemini': 'docs',
      'bare/': '',
    })
    const texts = { '/': 'home', '/about': 'about', '/about.gmi': 'about', '/my%20docs/': 'docs' }
    for (const [path, text] of Object.entries(texts)) {
      expect(await get(path)).toMatchObject({ header: '20 text/gemini', text })
    }
    expect((await get('/my%20docs?x=1')).header).toBe('31 /my%20docs/?x=1')
    expect((await get('//my%20docs')).header).toBe('31 /my%20docs/')
    for (const path of [
      '/about.gmi/',
      '/bare/',
      '/none',
      '/about%2Fme.png',
      `/${'a'.repeat(300)}`,
    ]) {
      expect((await get(path)).header, path).toBe('51 Not found')
    }
  })

  test('a mount redirects to its slash, and a single file sits on a route', async () => {
    const root = makeFolder({ 'index.gmi': 'home', 'cv.pdf': 'cv' })
    const app = new App().mount('/files', serveFiles(root)).get('/cv', serveFiles(`${root}/cv.pdf`))
    const { port } = await serving(app)
    expect((await get(port, '/files')).header).toBe('31 /files/')
    expect((await get(port, '/files/')).text).toBe('home')
    expect(await get(port, '/cv')).toMatchObject({ header: '20 application/pdf', text: 'cv' })
  })

  test('a name saved with a decomposed accent is found composed', async () => {
    const { get } = await capsule({ 'e\u0301té/cafe\u0301.gmi': 'coffee' })
    expect((await get('/%C3%A9t%C3%A9/caf%C3%A9')).text).toBe('coffee')
  })

  test('a changed or removed file shows within a second', async () => {
    const { get, root } = await capsule({ 'a.gmi': 'old' })
    await get('/a')
    writeFileSync(`${root}/a.gmi`, 'newer')
    await expect.poll(async () => (await get('/a')).text).toBe('newer')
    rmSync(`${root}/a.gmi`)
    await expect.poll(async () => (await get('/a')).status).toBe(51)
  })

  test('a folder that is not there fails at once', () => {
    expect(() => serveFiles('/no/such')).toThrow('Cannot serve /no/such: no such file or directory')
  })
})

describe('labels', () => {
  test('media types follow the extension, and overrides', async () => {
    const types = {
      'b.epub': 'application/epub+zip',
      'PHOTO.JPG': 'image/jpeg',
      'x.unknownext': 'application/octet-stream',
      'a.txt': 'text/plain',
      'a.own': 'text/x-own',
      'a.gmi': 'text/gemini; lang="en,fr"',
    }
    const { get } = await capsule(types, { types: { '.OWN': 'text/x-own' }, lang: ['en', 'fr'] })
    for (const [name, type] of Object.entries(types)) {
      expect((await get(`/${name}`)).header).toBe(`20 ${type}`)
    }
  })

  describe.each([1, 40_000])('a text of %i lines', (lines) => {
    const text = '# “Café” €😀\r\n'.repeat(lines)
    test.each([
      ['UTF-8', Buffer.from(text)],
      ['UTF-8 with a BOM', Buffer.from(`\uFEFF${text}`)],
      ['UTF-16 LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
      ['UTF-16 BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
      ['UTF-16 with no BOM', Buffer.from(text, 'utf16le')],
    ])('saved as %s is sent as clean UTF-8', async (_, saved) => {
      const { get } = await capsule({ 'a.gmi': saved }, { charset: 'koi8-r' })
      const page = await get('/a')
      expect([page.header, page.text === text]).toEqual(['20 text/gemini', true])
    })

    const legacy = Buffer.from(`${'plain text\n'.repeat(lines)}\x93caf\xe9\x94`, 'latin1')

    test('in a code page is read as Windows-1252, with one log line', async () => {
      const { get, logs } = await capsule({ 'old.gmi': legacy })
      expect((await get('/old')).text.slice(-6)).toBe('“café”')
      await get('/old.gmi')
      expect(logs).toEqual([expect.stringMatching(/old\.gmi is not UTF-8.*--charset/)])
    })

    test('in a code page is labelled with the charset that is set', async () => {
      const { get } = await capsule({ 'old.gmi': legacy }, { charset: 'iso-8859-1' })
      const { header, body } = await get('/old')
      expect([header, body.equals(legacy)]).toEqual(['20 text/gemini; charset=iso-8859-1', true])
    })
  })

  test('bare CR line ends become LF', async () => {
    expect((await (await capsule({ 'a.gmi': '# A\rb\r' })).get('/a')).text).toBe('# A\nb\n')
  })

  test('bad settings are refused', () => {
    expect(() => serveFiles('.', { lang: 'en; x' })).toThrow('lang must be')
    expect(() => serveFiles('.', { charset: 'klingon' })).toThrow('"klingon" is unknown')
  })
})

describe('listings', () => {
  test('each link leads to its own file', async () => {
    const names = ['my post', 'why?', 'c#', 'a:b', '100%', '~notes', '日記', 'a\n=> b', 'a;size=1']
    const files = Object.fromEntries(names.map((name) => [`d/${name}.gmi`, name]))
    const { get } = await capsule(files, { list: true })
    const found = []
    for (const link of linksOf(await get('/d/')).slice(1)) {
      found.push((await get(new URL(link.url, 'gemini://localhost/d/').href)).text)
    }
    expect(found.sort()).toEqual(names.sort())
  })

  test('they are sorted, and can be labelled by heading', async () => {
    const files = {
      'p10.gmi': '\uFEFF# Ten',
      'p2.gmi': '```\n# No\n```\n## Two',
      'Q.txt': '# No',
      'z/': '',
    }
    const { get } = await capsule(files, { list: 'headings' })
    expect(linksOf(await get('/')).map((link) => link.label)).toEqual(['z/', 'Two', 'Ten', 'Q.txt'])
  })
})

describe('what is private', () => {
  test('dot files and what is no regular file are 51 and unlisted; .well-known is served', async () => {
    const files = { '.env': 'x', '.git/config': 'x', '.well-known/a.txt': 'known' }
    const { get, root } = await capsule(files, { list: true })
    execFileSync('mkfifo', [`${root}/pipe.gmi`])
    symlinkSync('.env', `${root}/env.txt`)
    symlinkSync('loop', `${root}/loop`)
    for (const path of [
      '/.env',
      '/%2Eenv',
      '/.git/config',
      '/.git',
      '/pipe',
      '/env.txt',
      '/loop',
    ]) {
      expect((await get(path)).header, path).toBe('51 Not found')
    }
    expect((await get('/.well-known/a.txt')).text).toBe('known')
    expect(linksOf(await get('/')).map((link) => link.url)).toEqual(['.well-known/'])
  })

  test("the server's data folder is 51 and unlisted", async () => {
    const root = makeFolder()
    const { get } = await capsule(root, { list: true }, { dataDir: `${root}/data` })
    expect((await get('/data/certificates/localhost/cert.pem')).status).toBe(51)
    expect(linksOf(await get('/'))).toEqual([])
  })

  test.each(['path', 'contents'])(
    "the server's key, given by %s, is 51 and unlisted",
    async (by) => {
      const pair = await createCertificate({ name: 'localhost', hosts: ['localhost'] })
      const root = makeFolder({ 'key.pem': pair.key })
      const key = by === 'path' ? `${root}/key.pem` : readFileSync(`${root}/key.pem`)
      const { get } = await capsule(root, { list: true }, { cert: pair.cert, key })
      expect((await get('/key.pem')).status).toBe(51)
      expect(linksOf(await get('/'))).toEqual([])
    },
  )

  test.each([
    [false, 51],
    [true, 20],
  ])('with allowOutsideSymlinks %s, a symlink that leaves is %i', async (allow, status) => {
    const base = makeFolder({ 'root/a.gmi': 'inside', 'root-2/b.gmi': 'outside' })
    symlinkSync('a.gmi', `${base}/root/in.gmi`)
    symlinkSync('../root-2', `${base}/root/out`)
    const { get } = await capsule(`${base}/root`, { allowOutsideSymlinks: allow })
    expect((await get('/in')).text).toBe('inside')
    expect((await get('/out/b')).status).toBe(status)
  })

  test('a guard covers a file under each of its names', async () => {
    const files = { 'private.gmi': 'x', 'diary/index.gmi': 'x', 'notes.gmi': 'x', 'open.gmi': 'x' }
    const { get, app, root } = await capsule(files)
    symlinkSync('diary', `${root}/shortcut`)
    for (const prefix of ['/private', '/diary/index.gmi', '/notes.gmi']) {
      app.use(prefix, () => reply.certificateRequired())
    }
    for (const path of [
      '/private.gmi',
      '/diary/',
      '/diary/index',
      '/shortcut/',
      '/notes',
      '/notes',
    ]) {
      expect((await get(path)).status, path).toBe(60)
    }
    expect((await get('/open')).status).toBe(20)
  })

  test('a guard on a symlink covers what it leads to', async () => {
    const { get, app, root } = await capsule({
      'real/a.gmi': 'x',
      'me.key': '-----BEGIN PRIVATE KEY-----',
    })
    symlinkSync('real', `${root}/members`)
    app.use('/members', () => reply.certificateRequired())
    expect([(await get('/real/a')).status, (await get('/me.key')).status]).toEqual([60, 51])
  })

  test('a failing disk is 40, with its path in the log alone', async () => {
    const { get, logs } = await capsule({})
    const failure = Object.assign(new Error('EIO: /disk/path'), { code: 'EIO', syscall: 'stat' })
    vi.spyOn(Folder.prototype, 'inspect').mockImplementationOnce(() => {
      throw failure
    })
    expect((await get('/a')).header).toBe('40 The disk failed; try again later')
    expect(logs[0]).toContain('/disk/path')
  })

  test('no URL reaches a file outside the root', async () => {
    const base = makeFolder({ 'marker.txt': 'MARKER', 'root/a/marker.txt': 'inside' })
    symlinkSync('..', `${base}/root/up`)
    const { get } = await capsule(`${base}/root`)
    const steps = ['..', '%2e%2e', '.%2E', '%252e%252e', '.', '', 'a', 'up', 'root', '．．', base]
    const separators = ['/', '/', '%2F', '%5C', '\\', '%252F', '/%00']
    const paths = fc.array(fc.tuple(fc.constantFrom(...steps), fc.constantFrom(...separators)), {
      maxLength: 4,
    })
    await fc.assert(
      fc.asyncProperty(paths, async (parts) => {
        expect((await get(`/${parts.flat().join('')}marker.txt`)).text).not.toContain('MARKER')
      }),
    )
  })
})
