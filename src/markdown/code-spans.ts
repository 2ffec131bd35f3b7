import type { Syntax } from './converted.ts'
import type { Budget } from './limits.ts'
import { blocksOf } from './parser.ts'

/** Marks each character that is in a block or a span of code. */
export function codeIn(source: string, budget: Budget, { format }: Syntax): Uint8Array {
  const isCode = new Uint8Array(source.length)
  if (format === 'html') return isCode
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), ({ index }) => index + 1)]
  for (const { type, map } of blocksOf(source, budget, format)) {
    if (map && (type === 'fence' || type === 'code_block'))
      isCode.fill(1, lineStarts[map[0]], lineStarts[map[1]])
  }
  let open: RegExpExecArray | undefined
  for (const match of source.matchAll(/`+|\n[ \t]*(?=\n)/g)) {
    if (isCode[match.index] || !match[0].startsWith('`')) open = undefined
    else if (!open) open = match
    else if (open[0] === match[0]) {
      isCode.fill(1, open.index, match.index)
      open = undefined
    }
  }
  return isCode
}
