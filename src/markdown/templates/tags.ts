/** A shortcode, or a Liquid tag. */
export interface Tag {
  /** In lower case. That of a closing tag starts with "end". Liquid's `{{ value }}` has none. */
  name: string
  /** What follows the name. */
  text: string
  named: Record<string, string | undefined>
  plain: string[]
}

const NAME = /^(\/\s*)?([a-z_][\w./-]*)?\(?/i
const ARGUMENT =
  /(?:([\w-]{1,64})\s*[=:]\s*(?!\/\/))?(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`|([^\s,()]+))/gs
/** Two braces are also met in prose and mathematics, so only these count as a template's. */
const VALUE =
  /^(?:[a-z_]\w*(?:[.[][\w.'"[\]-]+)|'[^']*'|"[^"]*"|content|[a-z_]\w*(?=\s*\|))\s*(\||$)/i
const CALL = /^[a-z_]\w*\(.*\)$/is

/** `opener` is `{{<`, `{{%`, `{%` or `{{`. Gives nothing for what is no tag. In a page that `isTemplate`, a plain word is a value. */
export function parseTag(opener: string, inner: string, isTemplate = false): Tag | undefined {
  const source = inner.replace(/^-|[-/]$/g, '').trim()
  if (opener === '{{' && !CALL.test(source)) {
    const isValue = VALUE.test(source) || (isTemplate && /^[a-z_]\w*$/i.test(source))
    return isValue ? { name: '', text: source, named: {}, plain: [] } : undefined
  }
  const [head = '', slash, name] = NAME.exec(source) ?? []
  if (!name) return undefined

  const text = source.slice(head.length).trim()
  const tag: Tag = {
    name: (slash ? 'end' : '') + name.toLowerCase(),
    text,
    named: Object.create(null),
    plain: [],
  }
  for (const [, key, quoted, ...others] of text.matchAll(ARGUMENT)) {
    const value = quoted?.replaceAll('\\"', '"') ?? others.find((each) => each !== undefined) ?? ''
    if (key) tag.named[key.toLowerCase()] = value
    else tag.plain.push(value)
  }
  return tag
}
