import { encodeComponent } from '../protocol/url-encoding.ts'
import { cleanText, defusePreformatted, defuseText, linkTarget, oneLine } from './escape.ts'

/** One line of a template: the author's `literals`, with the `values` that stand between them. */
export interface TemplateLine {
  literals: string[]
  values: string[]
}

/**
 * Prints a line so that its values stay text. The author's text before the first value alone
 * decides the line's type.
 */
export function printTemplateLine(line: TemplateLine, isPreformatted: boolean): string {
  const lead = line.literals[0] as string
  if (line.values.length === 0) return lead
  if (lead.startsWith('```')) return weave(line, oneLine)
  if (isPreformatted) return defuseEach(weave(line, cleanText), defusePreformatted)
  if (lead.startsWith('=>')) return printLink(line)
  // A space keeps a value that starts with "#" from deepening the heading.
  if (/^##?$/.test(lead)) return `${lead} ${weave(line, oneLine).slice(lead.length)}`
  if (/^(#|\* |>)/.test(lead)) return weave(line, oneLine)
  return defuseEach(weave(line, cleanText), defuseText)
}

function weave({ literals, values }: TemplateLine, clean: (value: string) => string): string {
  let text = literals[0] as string
  for (const [index, value] of values.entries()) text += clean(value) + literals[index + 1]
  return text
}

function defuseEach(text: string, defuse: (line: string) => string): string {
  return text.includes('\n') ? text.split('\n').map(defuse).join('\n') : defuse(text)
}

/** A value that starts the URL is a URL. Any later one in it is a single, encoded component. */
function printLink(line: TemplateLine): string {
  const lead = (line.literals[0] as string).replace(/^=>[ \t]*/, '')
  if (/[ \t]/.test(lead)) return weave(line, oneLine)

  const values = [...line.values]
  const literals = line.literals.slice(1)
  let url = lead
  let label = ''
  // The same URL with a plain word for each component shows what shape the author meant.
  let shape = lead
  for (let isFirst = lead === ''; values.length > 0 && label === ''; isFirst = false) {
    const value = values.shift() as string
    const [, tail = '', rest = ''] = /^([^ \t]*)(.*)$/s.exec(literals.shift() as string) as string[]
    // A base of "/" before a slash would make a host of whatever follows.
    const base = value === '/' && tail.startsWith('/') ? '' : value
    const piece = isFirst ? base && linkTarget(base) : encodeComponent(value)
    url += piece + tail
    shape += (isFirst ? piece : 'x') + tail
    label = rest
  }
  const labelText = weave({ literals: [label, ...literals], values }, oneLine)
  return `=> ${linkTarget(keepShape(url, shape))}${labelText}`
}

/** Undoes what an empty or dotted component would do: drop a segment, name a host, or climb. */
function keepShape(url: string, shape: string): string {
  const meant = shape.replace(/[?#].*/, '').split('/')
  const keep = (part: string, at: number) => {
    if (part === meant[at]) return part
    if (part === '' && at < meant.length - 1) return '%20'
    return /^\.\.?$/.test(part) ? part.replaceAll('.', '%252E') : part
  }
  return url.replace(/^[^?#]*/, (path) => path.split('/').map(keep).join('/'))
}
