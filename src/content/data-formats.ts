// The parsers are loaded on first use. Both throw for text that they cannot read.
import { readFlatYaml } from './flat-yaml.ts'

const MAX_DEPTH = 64
/** YAML takes time by these more than by its length, and cannot be read in slices. */
const MAX_MARKS = 8000

const YAML_OPTIONS = {
  schema: 'failsafe',
  merge: true,
  uniqueKeys: false,
  logLevel: 'error',
  prettyErrors: false,
} as const

export async function parseToml(text: string): Promise<unknown> {
  return (await import('smol-toml')).parse(text)
}

/** Every value is text, so that a title such as 1.10 or No stays as it is typed. */
export async function parseYaml(text: string): Promise<unknown> {
  refuseDeepNesting(text)
  if (text.split(/[\n,[{"]/).length > MAX_MARKS)
    throw new RangeError(`it has more than ${MAX_MARKS} lines, commas, brackets and quotes`)
  const flat = readFlatYaml(text)
  if (flat) return flat
  const { parse } = await import('yaml')
  try {
    return parse(text, YAML_OPTIONS)
  } catch (error) {
    const indented = withContinuationsIndented(text)
    if (indented === text) throw error
    return parse(indented, YAML_OPTIONS)
  }
}

/** The parsers of most tools let a quoted text or a list in brackets go on in a line that is not indented. */
function withContinuationsIndented(yaml: string): string {
  return yaml.replace(
    /^([ -]{0,64}[\w-]{1,64}: +)("(?:[^"\\]|\\.){0,2000}"|'[^']{0,2000}'|\[[^[\]]{0,2000}\])/gm,
    (_, key: string, value: string) => key + value.replaceAll('\n', `\n${' '.repeat(key.length)}`),
  )
}

export function refuseDeepNesting(text: string): void {
  let depth = 0
  for (const [mark] of text.matchAll(/[[\]{}]|(?:[-?] ){8}/g)) {
    depth = Math.max(0, depth + (']}'.includes(mark) ? -1 : Math.ceil(mark.length / 2)))
    if (depth > MAX_DEPTH) throw new RangeError(`it is nested more than ${MAX_DEPTH} deep`)
  }
}
