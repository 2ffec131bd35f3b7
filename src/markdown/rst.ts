// The common parts of reStructuredText, as Markdown.

const ADORNMENT = /^([!-/:-@[-`{-~])\1{2,}\s*$/
const TARGET = /^ {0,32}\.\. _`?([^:`]{1,200})`?:\s+(\S+)/gm
/** Any other kind than text, such as a picture, is left out. */
const SUBSTITUTION = /^\.\. \|([^|\n]{1,64})\| +(?:replace:: (.{0,200}))?/gm
const DIRECTIVE = /^\s*\.\.(?:\s+(?:([\w-]+)::\s*(.*)|.*))?$/
const INLINE =
  /``(.{1,500}?)``|(?::[\w:]{1,30}:)?`([^`<]{0,300}?)\s*(?:<([^<>`]{1,500})>)?`(_{0,2})|\b(\w[\w.-]{0,64})_\b/gs

export function rstToMarkdown(source: string): string {
  const targets = new Map(
    [...source.matchAll(TARGET)].map(([, name = '', url]) => [keyOf(name), url]),
  )
  const substitutes = new Map(
    [...source.matchAll(SUBSTITUTION)].map(([, name, text = '']) => [name, text]),
  )
  const lines = source
    .replace(/(?<!\.\. )\|([^|\n]{1,64})\|_{0,2}/g, (whole, name) => substitutes.get(name) ?? whole)
    .split('\n')
  const levels: string[] = []
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as string
    const directive = DIRECTIVE.exec(line)
    if (directive) at = takeBlock(lines, at, directive[1], directive[2] ?? '')
    else if (line.trimEnd().endsWith('::')) at = takeLiteral(lines, at)
    else if (ADORNMENT.test(line)) {
      const title = lines[at - 1]?.trim()
      if (title && !levels.includes(line[0] as string)) levels.push(line[0] as string)
      if (title)
        lines[at - 1] = `${'#'.repeat(Math.min(6, 2 + levels.indexOf(line[0] as string)))} ${title}`
      lines[at] = ''
    }
  }
  return lines
    .join('\n')
    .split(/(^ *~{8}.*\n(?:.*\n)*? *~{8}$)/m)
    .map((piece, at) => (at % 2 === 0 ? withInline(piece, targets) : piece))
    .join('')
}

function keyOf(name: string): string {
  return name.toLowerCase().replace(/\s+/g, ' ')
}

/** The last line of what is indented below the line at `start`. */
function endOfBlock(lines: string[], start: number): number {
  const indent = (lines[start] as string).search(/\S/)
  let end = start
  for (let at = start + 1; at < lines.length; at++) {
    const own = (lines[at] as string).search(/\S/)
    if (own !== -1 && own <= indent) break
    if (own !== -1) end = at
  }
  return end
}

/** Changes the lines of a directive, or of a comment if it has no name, and gives the last that is done. */
function takeBlock(lines: string[], start: number, name: string | undefined, argument: string) {
  const end = endOfBlock(lines, start)
  for (let at = start + 1; at <= end && /^\s+:[\w-]+:/.test(lines[at] as string); at++)
    lines[at] = ''
  if (/^(code|code-block|sourcecode)$/.test(name ?? '')) return fence(lines, start, end, argument)
  if (/^(note|tip|warning|important|caution|hint|attention|danger)$/.test(name ?? '')) {
    lines[start] = `> [!${name}] ${argument}`
    for (let at = start + 1; at <= end; at++) lines[at] = `> ${lines[at]?.trim()}`
  } else {
    lines.fill('', start, end + 1)
    if (name === 'image' || name === 'figure') lines[start] = `![](${argument})`
  }
  return end
}

/** A paragraph that ends in two colons has code below it. */
function takeLiteral(lines: string[], start: number): number {
  const end = endOfBlock(lines, start)
  lines[start] = (lines[start] as string)
    .trimEnd()
    .replace(/(\S?)::$/, (_, last) => last && `${last}:`)
  return end > start + 1 ? fence(lines, start + 1, end, '') : start
}

function fence(lines: string[], start: number, end: number, language: string): number {
  const code = lines.slice(start + 1, end + 1)
  const indent = code.find((line) => line.trim())?.search(/\S/) ?? 0
  const text = code
    .map((line) => line.slice(indent))
    .join('\n')
    .replace(/^\n+/, '')
  lines.fill('', start, end + 1)
  lines[start] = `~~~~~~~~${language}\n${text}\n~~~~~~~~`
  return end
}

function withInline(text: string, targets: Map<string, string | undefined>): string {
  return text.replace(INLINE, (whole, code, label, url, isLink, word) => {
    if (code !== undefined) return whole
    const target = url ?? targets.get(keyOf(label ?? word))
    if (target && (isLink || word)) return `[${label || word || url}](${target.replace(/\s/g, '')})`
    return word === undefined ? label : whole
  })
}
