// Most front matter is one plain field a line. The YAML library's time to read that is most of what indexing a blog costs.

const FIELD = /^([a-z][\w-]{0,63}): (.*)$/i
/** The characters that are text wherever they stand. Quotes and commas are too, outside quotes and lists. */
const TEXT = String.raw`\p{L}\p{M}\p{N} ._/()+!?&’“”–—…-`
const QUOTED = new RegExp(`^(?:"([:#,'${TEXT}]*)"|'([:#,"${TEXT}]*)')$`, 'u')
/** A colon that no space follows is text too, as in a time of day. */
const PLAIN = new RegExp(String.raw`^[\p{L}\p{N}/](?:[,'"${TEXT}]|:(?=[\d/]))*$`, 'u')

/** Gives what the library would, or nothing if any line is more than plain. */
export function readFlatYaml(yaml: string): Record<string, string | string[]> | undefined {
  // YAML takes some of the other blanks for text, and `trim` would not.
  if (/[^\S \n]/.test(yaml)) return undefined
  const fields = new Map<string, string | string[]>()
  for (const line of yaml.split('\n')) {
    if (line === '') continue
    const [, name, rest = ''] = FIELD.exec(line) ?? []
    const typed = rest.trim()
    const value = /^\[.+\]$/.test(typed) ? listOf(typed.slice(1, -1)) : scalarOf(typed)
    if (name === undefined || value === undefined) return undefined
    fields.set(name, value)
  }
  return fields.size > 0 ? Object.fromEntries(fields) : undefined
}

function scalarOf(typed: string): string | undefined {
  const [, inDouble, inSingle] = QUOTED.exec(typed) ?? []
  return inDouble ?? inSingle ?? (PLAIN.test(typed) ? typed : undefined)
}

/** A quoted item that holds a comma falls apart, and so is left to the library. */
function listOf(typed: string): string[] | undefined {
  const items = typed.split(',').map((item) => scalarOf(item.trim()))
  return items.every((item) => item !== undefined) ? items : undefined
}
