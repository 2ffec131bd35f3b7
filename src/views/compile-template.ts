import { Script } from 'node:vm'
import type { Eta, TemplateFunction } from 'eta'
import { messageOf } from '../protocol/printable.ts'

/** A tag that is code, or that stands for whole lines, and has its line to itself. */
const LONE_TAG =
  /^[ \t]*(<%(?:(?!\s*[-_=~])|~\s*(?=include\(|it\.body\b))(?:(?!%>)[\s\S])*?)[-_]?%>[ \t]*\n/gm

const GOES_ON = '(?:else|case|default|catch|finally|while)\\b'

/** Blank text between two tags, of which the second goes on with the first one's statement. */
const GAP = /([{}]\s*)%>(\s+)(?=<%[-_]?\s*(?:else|case|default|catch|finally)\b)/g

/** What every template can read besides `it`. */
const GLOBALS = ['locals', 'action', 'url'] as const

/** Mends the code that Eta makes of a template, in which it marks the line of each tag. */
export function mendCode(code: string): string {
  const marked = code
    .replace(new RegExp(`(?<=[{}]\\s*\\n)__eta\\.line=\\d+\\n(?=\\s*${GOES_ON})`, 'g'), '')
    // Without the semicolon, code that starts with a bracket would continue the mark.
    .replace(/^__eta\.line=\d+$/gm, '$&;')
  // In a block, so that a template may use these names for values of its own.
  return `var {${GLOBALS}} = this.globals; {${marked}\n}`
}

/** Eta counts the lines before each tag from the top, which takes time by the square of a template's size. */
export function countLinesOnce(eta: Eta): void {
  const { parse } = eta
  const withoutCounting = Object.create(eta, { config: { value: { ...eta.config, debug: false } } })
  eta.parse = (source) => {
    let [at, line] = [0, 1]
    const goTo = (end: number) => {
      for (; at < end; at++) if (source[at] === '\n') line++
    }
    return parse.call(withoutCounting, source).map((node) => {
      if (typeof node === 'string') return node
      goTo(source.indexOf('<%', at))
      const lineNo = line
      goTo(source.indexOf('%>', source.indexOf(node.val, at + 2) + node.val.length))
      return { ...node, lineNo }
    })
  }
}

/** Compiles one template. Whatever is wrong with it is reported as `file:line: message`. */
export function compileTemplate(eta: Eta, file: string, text: string): TemplateFunction {
  // The line break moves into the tag: it is not printed, but still counts for line numbers.
  const source = text
    .replace(/\r\n?/g, '\n')
    .replace(/[^\n]$/, '$&\n')
    .replace(LONE_TAG, '$1\n%>')
    .replace(GAP, '$1$2%>')
  try {
    const template = eta.compile(source)
    return (data, options) => template.call(eta, data, { ...options, filepath: file })
  } catch (error) {
    const [first = '', , detail] = messageOf(error).split('\n')
    const [, message, line] = /^(.*) at line (\d+) col/.exec(first) ?? []
    const where = line ?? lineOfSyntaxError(eta.compileToString(source))
    throw new SyntaxError(`${file}:${where}: ${message ?? detail}`)
  }
}

/** Eta names no line for bad JavaScript, but the engine does, and Eta marks each tag in its output. */
function lineOfSyntaxError(code: string): number {
  try {
    new Script(`(function () {${code}\n})`, { filename: 'template' })
  } catch (error) {
    const codeLine = Number(/^template:(\d+)/.exec((error as Error).stack ?? '')?.[1])
    const before = code.split('\n').slice(0, codeLine).join('\n')
    return Number([...before.matchAll(/^__eta\.line=(\d+)/gm)].at(-1)?.[1] ?? 1)
  }
  return 1
}
