import type { SyntaxNode } from '@lezer/common'
import type { Table } from '../values.ts'
import { bounded, COMPUTED, parseInSlices, partsOf, unescaped } from './literals.ts'

const STRING = /^([a-z]{0,2})("""|'''|"|')(.*)\2$/is

/** The variables that a Python file sets. One that is set on a condition, or changed later, is computed. */
export async function readPython(source: string, imported: Table = {}): Promise<Table> {
  const tree = await parseInSlices((await import('@lezer/python')).parser, source)
  const textOf = (node: SyntaxNode) => source.slice(node.from, node.to)
  const variables = new Map(Object.entries(imported))

  const evaluate = bounded((node) => {
    const parts = partsOf(node)
    switch (node.name) {
      case 'String': {
        const [, prefix = '', , text = ''] = STRING.exec(textOf(node)) ?? []
        return /r/i.test(prefix) ? text : unescaped(text)
      }
      case 'Number':
      case 'Boolean':
        return textOf(node)
      case 'None':
        return null
      case 'ArrayExpression':
      case 'TupleExpression':
        return parts.map(evaluate)
      case 'DictionaryExpression':
        return tableOf(parts.map(evaluate))
      case 'VariableName':
        return isSmall(variables.get(textOf(node))) ? variables.get(textOf(node)) : COMPUTED
      case 'ParenthesizedExpression':
        return evaluate(parts[0])
      case 'ContinuedString':
        return joined(parts.map(evaluate))
      case 'BinaryExpression':
        return parts[1] && textOf(parts[1]) === '+'
          ? joined([evaluate(parts[0]), evaluate(parts[2])])
          : COMPUTED
      default:
        return COMPUTED
    }
  })

  tree.iterate({
    enter({ node }) {
      if (!/^(Assign|Update|Expression)Statement$/.test(node.name)) return true
      const parts = partsOf(node)
      const isPlain =
        node.name === 'AssignStatement' &&
        node.parent?.name === 'Script' &&
        parts[0]?.name === 'VariableName'
      const values = parts
        .slice(parts.findLastIndex(({ name }) => name === 'AssignOp') + 1)
        .map(evaluate)
      if (!isPlain) variables.set(/^\w*/.exec(textOf(node))?.[0] ?? '', COMPUTED)
      for (const part of isPlain ? parts : []) {
        const isTarget =
          part.name === 'VariableName' && /^(AssignOp|TypeDef)$/.test(part.nextSibling?.name ?? '')
        if (isTarget) variables.set(textOf(part), values.length === 1 ? values[0] : values)
      }
      return false
    },
  })
  return Object.fromEntries(variables)
}

/** A value that is made of others could double with each line. */
function isSmall(value: unknown): boolean {
  const items = typeof value === 'object' ? Object.values(value ?? []) : [value]
  return items.length <= 100 && items.every((item) => typeof item === 'string')
}

/** `parts` are each key, and then its value. */
function tableOf(parts: unknown[]): unknown {
  const entries = parts.flatMap((key, at) => (at % 2 === 0 ? [[key, parts[at + 1]]] : []))
  return entries.every(([key]) => typeof key === 'string') ? Object.fromEntries(entries) : COMPUTED
}

function joined(values: unknown[]): unknown {
  const text = values.every((value) => typeof value === 'string') ? values.join('') : undefined
  return text !== undefined && text.length <= 4096 ? text : COMPUTED
}
