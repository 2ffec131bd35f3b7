// The executable and Hugo take turns at building one blog as HTML, each time into an empty folder.
import { spawnSync } from 'node:child_process'
import { readdirSync, rmSync } from 'node:fs'
import { EXECUTABLE, median, printTable, scratchFolder } from './harness.mjs'
import { blogFiles } from './sites/blog.mjs'

/** Hugo takes half a minute for the larger blog. */
const MAX_LARGE_ROUNDS = 3

/** It shows what Propus's pages do: the date, the author, the tags and the posts on either side. */
const THEME = {
  'hugo.toml': 'baseURL = "https://example.org/"\ntitle = "Blog"\n',
  'layouts/_default/baseof.html':
    '<!DOCTYPE html><title>{{ .Title }}</title><h1>{{ .Title }}</h1>{{ block "main" . }}{{ end }}',
  'layouts/_default/single.html': `{{ define "main" }}
    <p>{{ .Date.Format "2006-01-02" }} {{ .Params.author }}</p>{{ .Content }}
    {{ range .GetTerms "tags" }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}
    {{ with .Prev }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}
    {{ with .Next }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}{{ end }}`,
  'layouts/_default/list.html': `{{ define "main" }}{{ range .Pages }}
    <a href="{{ .RelPermalink }}">{{ .Date.Format "2006-01-02" }} {{ .Title }}</a>{{ end }}{{ end }}`,
}

function* hugoFiles(posts) {
  yield* Object.entries(THEME)
  for (const [name, text] of blogFiles(posts))
    if (name.endsWith('.md')) yield [`content/${name}`, text]
}

function timed(command, out, posts) {
  const start = performance.now()
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    encoding: 'utf8',
  })
  const seconds = (performance.now() - start) / 1000
  const pages = readdirSync(out, { recursive: true }).filter((name) => name.endsWith('.html'))
  if (status !== 0 || pages.length <= posts)
    throw new Error(`${command.join(' ')} failed: ${stderr}`)
  return { seconds, mb: Number(stderr.trim().split('\n').at(-1)) / 1024 }
}

function rowsFor(posts, rounds) {
  const [blog, site, out] = [blogFiles(posts), hugoFiles(posts), {}].map(scratchFolder)
  const hugo = ['hugo', '--quiet', '--source', site, '--destination', out]
  const propus = [EXECUTABLE, 'build', blog, '--out', out, '--base', 'https://example.org/']
  const commands = {
    'Hugo as it comes': hugo,
    'Hugo, with no highlighting': ['env', 'HUGO_MARKUP_HIGHLIGHT_CODEFENCES=false', ...hugo],
    'The executable': propus,
  }
  const samples = Array.from({ length: rounds }, () => {
    const fresh = Object.entries(commands).map(([name, command]) => {
      rmSync(out, { recursive: true, force: true })
      return [name, timed(command, out, posts)]
    })
    return { ...Object.fromEntries(fresh), 'The executable again': timed(propus, out, posts) }
  })
  return Object.keys(samples[0]).map((name) => {
    const ratios = samples.map((round) => round['The executable'].seconds / round[name].seconds)
    const [seconds, mb] = ['seconds', 'mb'].map((key) =>
      median(samples.map((round) => round[name][key])),
    )
    const ratio = name.startsWith('Hugo') ? median(ratios).toFixed(2) : ''
    return [posts, name, seconds.toFixed(2), mb.toFixed(0), ratio]
  })
}

export function benchBuild({ size = 750, rounds }) {
  printTable(
    ['Posts', 'Built by', 'Seconds', 'Peak MB', 'The executable / this'],
    [...rowsFor(size, rounds), ...rowsFor(10 * size, Math.min(rounds, MAX_LARGE_ROUNDS))],
  )
}
