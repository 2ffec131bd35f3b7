import { messageOf } from '../protocol/printable.ts'

const MAX_CHARACTERS = 16 * 1024
const OPENING = /^(---|\+\+\+)[ \t]*$/
/** It must start like data, since three dashes are also a rule. */
const DATA = /^(?:[\w"'.-]+ *[:=]|\[)/

export interface FrontMatter {
  fields: Record<string, unknown>
  /** Why it cannot be read. */
  fault?: string
}

/** Parts a page into its front matter and the rest, in which blank lines keep the line numbers true. */
export function splitFrontMatter(source: string): { matter: string | undefined; body: string } {
  const none = { matter: undefined, body: source }
  if (!source.startsWith('---') && !source.startsWith('+++')) return none
  const lines = source.split(/\r\n?|\n/)
  const fence = OPENING.exec(lines[0] ?? '')?.[1]
  const end = lines.findIndex((line, at) => at > 0 && [fence, '...'].includes(line.trimEnd()))
  const first = lines.slice(1, end).find((line) => !/^\s*(#|$)/.test(line))
  if (!fence || end === -1 || (first !== undefined && !DATA.test(first))) return none
  return {
    matter: lines.slice(0, end).join('\n'),
    body: '\n'.repeat(end + 1) + lines.slice(end + 1).join('\n'),
  }
}

/** Reads YAML after `---`, or TOML after `+++`. */
export async function parseFrontMatter(matter: string | undefined): Promise<FrontMatter> {
  if (matter === undefined) return { fields: {} }
  if (matter.length > MAX_CHARACTERS) {
    return { fields: {}, fault: `it is over the limit of ${MAX_CHARACTERS} characters` }
  }
  const data = matter.replace(/.*/, '')
  try {
    const value = matter.startsWith('+++')
      ? (await import('smol-toml')).parse(data)
      : (await import('yaml')).parse(data, {
          uniqueKeys: false,
          logLevel: 'error',
          prettyErrors: false,
        })
    return { fields: typeof value === 'object' && !Array.isArray(value) ? { ...value } : {} }
  } catch (error) {
    return { fields: {}, fault: messageOf(error).split('\n')[0] }
  }
}
