// Each target takes any bytes, and throws if a parser breaks one of its promises.
import assert from 'node:assert/strict'
import { isIP } from 'node:net'
import { assertInert } from '../../test/support/inert-html.mjs'

/** Only what a target loads is instrumented, which keeps its counters few. */
async function modules(...paths) {
  return Object.assign(
    {},
    ...(await Promise.all(paths.map((path) => import(`../../dist/${path}.js`)))),
  )
}

/** Time that grows faster than size shows only in a large input, so the middle third is repeated up to `size`. */
function stretched(bytes, size) {
  const [start, end] = [1, 2].map((third) => Math.floor((bytes.length * third) / 3))
  if (bytes[0] % 16 !== 0 || start === end) return bytes.toString()
  const middle = Buffer.alloc(Math.max(0, size - bytes.length), bytes.subarray(start, end))
  return Buffer.concat([bytes.subarray(1, start), middle, bytes.subarray(end)]).toString()
}

async function requestChecker() {
  const { parseRequest, requestUrl, TOO_LONG, Refusal } = await modules(
    'protocol/request',
    'protocol/refusal',
  )
  return (start, bytes) => {
    const parsed = parseRequest(Buffer.concat([Buffer.from(start), bytes]))
    if (parsed instanceof Refusal) return undefined
    assert.doesNotMatch(parsed.path, /\/\.\.?(\/|$)|\/\/|^[^/]/)
    const url = requestUrl(parsed, 'gemini')
    assert.ok(URL.canParse(url), url)
    const again = parseRequest(Buffer.from(url))
    const place = ({ host, port, path, input }) => [host, port, path, input]
    if (again !== TOO_LONG) assert.deepEqual(place(again), place(parsed))
    return parsed
  }
}

const SYNTAXES = [
  {},
  { keepsLineBreaks: true, comments: [['%%', '%%']] },
  { isTemplate: true, format: 'html' },
  { format: 'mdx' },
  { format: 'rst' },
]

const halves = (bytes) => [bytes.subarray(0, bytes.length >> 1), bytes.subarray(bytes.length >> 1)]
const typesOf = ({ lines }) => lines.map((line) => line.type)

export const TARGETS = {
  request: {
    seeds: ['gemini://a.test:7/b/../%C3%A9?q=%20', '[::1]/%2F', 'bücher.test./'],
    async load() {
      const check = await requestChecker()
      return (bytes) => [check('', bytes), check('gemini://', bytes)]
    },
  },

  titan: {
    seeds: ['/a;mime=text/plain; charset=utf-8;size=3;token=%3B?q', ':1965;edit'],
    async load() {
      const check = await requestChecker()
      const { formatParameters, parseParameters } = await modules('protocol/titan')
      return (bytes) => {
        const upload = check('titan://a', bytes)?.upload
        if (upload) assert.deepEqual(parseParameters(formatParameters(upload).slice(1)), upload)
      }
    },
  },

  proxy: {
    seeds: ['PROXY TCP6 ::1 ::1 1 2\r\n', `\r\n\r\n\0\r\nQUIT\n!!\0$${'a'.repeat(36)}`],
    async load() {
      const { readProxyHeader } = await modules('protocol/proxy-header')
      return (bytes) => {
        const { address, consumed = 0 } = readProxyHeader(bytes) ?? {}
        assert.ok(consumed <= bytes.length && (address === undefined || isIP(address) > 0))
      }
    },
  },

  'client-hello': {
    seeds: [
      `\x16\x03\x01\0\x3e\x01\0\0\x3a\x03\x03${'r'.repeat(32)}\0\0\x02\x13\x01\x01\0\0\x0f\0\0\0\x0b\0\x09\0\0\x06a.test`,
    ],
    maxBytes: 40_000,
    async load() {
      const { readServerName, normalizeHost } = await modules(
        'protocol/client-hello',
        'protocol/host',
      )
      return (bytes) => {
        const [early, { name } = {}] = [readServerName(halves(bytes)[0]), readServerName(bytes)]
        if (name !== undefined) assert.equal(normalizeHost(name), name)
        if (early?.name !== undefined && name !== undefined) assert.equal(early.name, name)
      }
    },
  },

  // Whatever a client accepts, a proxy must be able to refuse or to pass on as a valid header.
  response: {
    seeds: ['20 text/gemini; lang=en', '31 /a', '44 5', '51'],
    async load() {
      const { parseHeader, knownStatus, checkMeta, formatHeader } = await modules('protocol/header')
      return (bytes) => {
        const header = parseHeader(bytes)
        if (typeof header === 'string') return
        const status = knownStatus(header.status)
        let line
        try {
          line = formatHeader(status, checkMeta(status, header.meta))
        } catch (error) {
          return assert.match(error.message, /media type|limit is/)
        }
        assert.equal(typeof parseHeader(Buffer.from(line.slice(0, -2))), 'object')
      }
    },
  },

  gateway: {
    seeds: [
      '30 /a\r\n',
      '20 text/gemini\nbody',
      'X-A: b\r\nStatus: 200\r\n\r\n20 text/plain\r\nbody',
    ],
    async load() {
      const { Run, readHead } = await modules('gateways/run', 'gateways/head')
      return async (bytes) => {
        async function* output() {
          yield* halves(bytes)
        }
        for (const mayBeMissing of [false, true]) {
          const run = new Run({ output: output(), kill() {} }, 1000, () => {})
          await readHead(run, mayBeMissing).then(
            ({ status, meta }) => assert.ok(status >= 10 && status < 70 && !meta.includes('\n')),
            (error) => assert.match(error.message, /^its? /),
          )
        }
      }
    },
  },

  fastcgi: {
    seeds: ['\x01\x06\0\x01\0\x07\x01\x0030 /a\r\n\0\x01\x03\0\x01\0\x08\0\0\0\0\0\0\0\0\0\0'],
    async load() {
      const { decodeRecords, encodeRecords } = await modules('gateways/fastcgi-records')
      async function recordsOf(chunks) {
        const records = []
        try {
          for await (const record of decodeRecords(chunks)) records.push(record)
        } catch (error) {
          assert.match(error.message, /does not speak FastCGI/)
        }
        return records
      }
      return async (bytes) => {
        assert.deepEqual(await recordsOf(halves(bytes).flatMap(halves)), await recordsOf([bytes]))
        assert.deepEqual(await recordsOf(halves(encodeRecords(6, bytes))), [
          { type: 6, content: bytes },
        ])
      }
    },
  },

  gemtext: {
    seeds: ['# a\n=> b c\r\n* d\n> e\n```f\ng\n```\n'],
    async load() {
      const { Gemtext, gmi } = await modules('gemtext/index')
      return (bytes) => {
        const text = stretched(bytes, 32 * 1024)
        const parsed = Gemtext.parse(text)
        assert.deepEqual(typesOf(Gemtext.parse(`${parsed}`)), typesOf(parsed))
        assert.deepEqual(typesOf(new Gemtext(parsed.lines)), typesOf(parsed))

        const page = gmi`${text}\n# ${text}\n=> /a/${text} ${text}\n=> ${text} b\n\`\`\`\n${text}\n\`\`\`\n* ${text}`
        assert.deepEqual(
          typesOf(page).filter((type) => type !== 'text'),
          ['heading', 'link', 'link', 'preformatted', 'item'],
        )
        assert.equal(page.links[1].label, 'b')
      }
    },
  },

  // As it is run on the event loop. What is over that budget goes to a thread, which has a time limit.
  markdown: {
    seeds: [
      '# A *b* **c** `d` ~~e~~\n\n[a][1] ![b](c "d") <https://a.test> &amp;\n\n[1]: /a\n',
      '{{< figure src="a.png" caption="b" >}} {% highlight js %}\nc\n{% endhighlight %} {{ page.title }} {{ d(e=1) }}',
      'a[^1] [[b#c|d]] $e$ ==f== %%g%% www.a.test {: .h}\n\n$$\ni\n$$\n\n[^1]: j\n\n<ol><li><a href="k">l</a><pre>m</pre>',
      '> - a\n>   1. b\n\n|a|b|\n|-|-|\n|c|d|\n\n```js\ne\n```\n<p>f<br></p>\n<!-- g -->\n',
    ],
    async load() {
      const { convert, Budget, AT_ONCE, OVER_LIMIT, Gemtext } = await modules(
        'markdown/converter',
        'markdown/limits',
        'gemtext/document',
      )
      return (bytes) => {
        try {
          const { lines } = convert(
            stretched(bytes, AT_ONCE.characters),
            { title: 'T' },
            new Budget(AT_ONCE),
            SYNTAXES[bytes.length % SYNTAXES.length],
          )
          const linksOf = (page) => typesOf(page).filter((type) => type === 'link')
          assert.deepEqual(linksOf(new Gemtext(lines)), linksOf({ lines }))
        } catch (error) {
          if (error.code !== OVER_LIMIT) throw error
        }
      }
    },
  },

  // Markdown and gemtext, as the mirror shows them.
  html: {
    seeds: [
      '# *a* [b](c) ![d](//e.test/f.png) [![](g.png)](javascript:h) ![[i.png]]\n\n- j[^1]\n  1. `k`\n\n[^1]: l',
      '|a|b|\n|-|:-:|\n|<b>c|d</i>|\n\n<div><a href="e" onclick="f"><img src=g.svg></a><script>h</script><pre>i',
      '# a\n=> b.png "c"\n=> titan://d 2024-01-01 e\n> \x1b[31m<f>\n```"g\nh',
    ],
    async load() {
      const { convert, Budget, AT_ONCE, OVER_LIMIT, printParts, Elements, Links } = await modules(
        'markdown/converter',
        'markdown/limits',
        'html/print',
        'html/elements',
        'web/links',
      )
      const links = new Links(new URL('gemini://own.test/a/b'), '')
      const check = (parts) =>
        assertInert([...printParts(parts, new Elements((link) => links.resolve(link)))].join(''))
      return (bytes) => {
        const text = stretched(bytes, AT_ONCE.characters)
        check([{ type: 'gemtext', text }])
        try {
          const syntax = SYNTAXES[bytes.length % SYNTAXES.length]
          check(convert(text, {}, new Budget(AT_ONCE), { ...syntax, withHtml: true }).html)
        } catch (error) {
          if (error.code !== OVER_LIMIT) throw error
        }
      }
    },
  },

  'front-matter': {
    seeds: [
      '--\ntitle: &a >-\n  b\ntags: [*a, {c: "d"}]\n---\ntext',
      '++\ntitle = "a"\ndate = 2026-01-02\n[b]\nc = [1]\n+++\n',
    ],
    async load() {
      const { splitFrontMatter, parseFrontMatter, metadataFrom } = await modules(
        'content/front-matter',
        'content/metadata',
      )
      return async (bytes) => {
        const text = stretched(bytes, 16_000)
        const source = (text.startsWith('+') ? '+' : '-') + text
        const { matter, body } = splitFrontMatter(source)
        const countLines = (page) => page.split(/\r\n?|\n/).length
        assert.ok(countLines(body) >= countLines(source))
        const { title = '', date } = metadataFrom(await parseFrontMatter(matter), true)
        assert.ok(!title.includes('\n') && (!date || Date.parse(date.time ?? date.day) > -Infinity))
      }
    },
  },

  meta: {
    seeds: ['a.gmi: 52 Gone\n*.de.gmi: ;lang=de # c\n**/[a-c]?: text/plain\nold 31 /new\n'],
    async load() {
      const { MetaRules } = await modules('access/meta-rules')
      const names = ['a'.repeat(255), 'a'.repeat(255), 'a.gmi']
      return (bytes) => {
        let rules
        try {
          rules = new MetaRules(stretched(bytes, 32 * 1024))
        } catch (error) {
          return assert.match(error.message, /over the limit/)
        }
        for (const { value, fault } of rules.all)
          assert.ok((value === undefined) !== (fault === undefined))
        rules.lastAbout(names, ['a'])
      }
    },
  },

  robots: {
    seeds: ['User-agent: *\nDisallow: /a*b$\nAllow: /%7e # c\n'],
    async load() {
      const { MirrorRobotsTxt } = await modules('web/robots-txt')
      return (bytes) => {
        try {
          new MirrorRobotsTxt(stretched(bytes, 64 * 1024)).forbidsUrl(`/${'a'.repeat(1000)}`)
        } catch (error) {
          assert.match(error.message, /over the limit/)
        }
      }
    },
  },
}
