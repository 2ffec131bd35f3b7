import { Script } from 'node:vm'
import type { Eta, TemplateFunction } from 'eta'
import { messageOf } from '../protocol/printable.ts'

/** A tag that is code, or that stands for whole lines, and has its line to itself. */
const LONE_TAG =
  /^[ \t]*(<%(?:(?!\s*[-_=~])|~\s*(?=include\(|it\.body\b))(?:(?!%>)[\s\S])*?)[-_]?%>[ \t]*\n/gm

/** Compiles one template. Whatever is wrong with it is reported as `file:line: message`. */
export function compileTemplate(eta: Eta, file: string, text: string): TemplateFunction {
  // The line break moves into the tag: it is not printed, but still counts for line numbers.
  const source = text
    .replace(/\r\n?/g, '\n')
    .replace(/[^\n]$/, '$&\n')
    .replace(LONE_TAG, '$1\n%>')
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
