import type { SyntaxNode } from '@lezer/common'
import { addToGroup } from '../../protocol/groups.ts'
import { isTable, type Table } from '../values.ts'
import { bounded, COMPUTED, parseInSlices, partsOf, unescaped } from './literals.ts'

/** The plain values in a JavaScript or TypeScript file. */
export interface Script {
  /** Its default export. */
  exported: unknown
  /** The constants at its top. */
  variables: Table
  /** The values that objects anywhere in it give to a key. */
  properties(name: string): unknown[]
  /** The arguments of each call of a function or a method, such as `add` or `ignores.add`. */
  calls(name: string): unknown[][]
}

export async function readScript(source: string): Promise<Script> {
  const { parser } = await import('@lezer/javascript')
  const tree = await parseInSlices(parser.configure({ dialect: 'ts' }), source)
  const textOf = (node: SyntaxNode | null | undefined) =>
    node ? source.slice(node.from, node.to) : ''
  const keyOf = (node: SyntaxNode | null | undefined) =>
    textOf(node)
      .slice(0, 500)
      .replace(/^["']|["']$/g, '')

  const definitions = new Map<string, SyntaxNode | null>()
  const properties = new Map<string, SyntaxNode[]>()
  const calls: SyntaxNode[] = []
  let exported: SyntaxNode | undefined
  tree.iterate({
    enter({ node }) {
      const isAtTop = /^(Script|ExportDeclaration)$/.test(node.parent?.parent?.name ?? '')
      if (
        node.name === 'VariableDefinition' &&
        node.parent?.name === 'VariableDeclaration' &&
        isAtTop
      )
        definitions.set(textOf(node), initialValueOf(node))
      if (node.name === 'Property') addToGroup(properties, keyOf(node.firstChild), node)
      if (node.name === 'CallExpression') calls.push(node)
      if (node.name === 'default' && node.parent?.name === 'ExportDeclaration')
        exported = node.nextSibling ?? undefined
      if (node.name === 'AssignmentExpression' && textOf(node.firstChild) === 'module.exports')
        exported = partsOf(node).at(-1)
    },
  })

  const evaluate = bounded((node) => {
    const parts = partsOf(node)
    switch (node.name) {
      case 'String':
      case 'TemplateString':
        return node.getChild('Interpolation') ? COMPUTED : unescaped(textOf(node).slice(1, -1))
      case 'Number':
      case 'BooleanLiteral':
        return textOf(node)
      case 'null':
        return null
      case 'ArrayExpression':
        return parts.map(evaluate)
      case 'ObjectExpression':
        return Object.fromEntries(parts.flatMap(entriesOf))
      case 'VariableName':
      case 'PropertyDefinition':
        return evaluate(definitions.get(textOf(node)))
      case 'ParenthesizedExpression':
        return evaluate(parts[0])
      case 'BinaryExpression':
        return /^(as|satisfies)$/.test(parts[1]?.name ?? '') ? evaluate(parts[0]) : COMPUTED
      case 'NewExpression':
      case 'CallExpression':
        // These give what they are given.
        return /^(defineConfig|new Date)\(/.test(textOf(node))
          ? evaluate(argumentsOf(node)[0])
          : COMPUTED
      default:
        return COMPUTED
    }
  })

  function entriesOf(property: SyntaxNode): [string | symbol, unknown][] {
    const parts = partsOf(property)
    const value = evaluate(parts.at(-1))
    if (parts[0]?.name !== 'Spread') return [[keyOf(parts[0]), value]]
    return isTable(value) ? Object.entries(value) : [[COMPUTED, COMPUTED]]
  }

  return {
    exported: evaluate(exported),
    variables: Object.fromEntries([...definitions].map(([name, node]) => [name, evaluate(node)])),
    properties: (name) =>
      (properties.get(name) ?? []).map((node) => evaluate(partsOf(node).at(-1))),
    calls: (name) =>
      calls
        .filter(({ firstChild }) => `.${textOf(firstChild).slice(-64)}`.endsWith(`.${name}`))
        .map((call) => argumentsOf(call).map(evaluate)),
  }
}

function initialValueOf(definition: SyntaxNode): SyntaxNode | null {
  const next = definition.nextSibling
  const equals = next?.name === 'TypeAnnotation' ? next.nextSibling : next
  return equals?.name === 'Equals' ? equals.nextSibling : null
}

function argumentsOf(call: SyntaxNode): SyntaxNode[] {
  return partsOf(call.getChild('ArgList'))
}
