// Front matter that is plain lines at a page's start, with no fence. `header` captures a line's name and value.
import type { FrontMatter, SplitPage } from '../content/front-matter.ts'

export function splitHeaders(source: string, header: RegExp): SplitPage | undefined {
  const [, start = ''] = /^\s{0,64}(.*)/.exec(source) ?? []
  if (!header.test(start)) return undefined
  const lines = source.split(/\r\n?|\n/)
  const first = lines.findIndex((line) => line.trim() !== '')
  // An indented line goes on with the value above it.
  const isPart = (line: string) => header.test(line) || /^\s+\S/.test(line)
  const found = lines.findIndex((line, at) => at > first && !isPart(line))
  const end = found === -1 ? lines.length : found
  const body = '\n'.repeat(end) + lines.slice(end).join('\n')
  return { matter: lines.slice(first, end).join('\n').trimStart(), body }
}

export function parseHeaders(matter: string, header: RegExp): FrontMatter | undefined {
  const lines = matter.replace(/\n {4,}/g, ' ').split('\n')
  if (!header.test(lines[0] ?? '')) return undefined
  const entries = lines.map((line) => header.exec(line.trim()) ?? []).filter(([, name]) => name)
  return {
    fields: Object.fromEntries(
      entries.map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()]),
    ),
  }
}
