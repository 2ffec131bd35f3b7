export interface MediaType {
  /** Lower case, without parameters. */
  type: string
  parameters: Record<string, string | undefined>
}

const PARAMETER = /;\s*([\w-]+)=(?:"([^"]*)"|([^;\s]*))/g

export function parseMediaType(meta: string): MediaType {
  const parameters: MediaType['parameters'] = Object.create(null)
  for (const [, name = '', quoted, bare] of meta.matchAll(PARAMETER)) {
    parameters[name.toLowerCase()] ??= quoted ?? bare
  }
  return { type: meta.replace(/;.*/s, '').trim().toLowerCase(), parameters }
}

export function formatMediaType({ type, parameters }: MediaType): string {
  let meta = type
  for (const [name, value] of Object.entries(parameters)) {
    if (value) meta += /^[\w.+-]+$/.test(value) ? `; ${name}=${value}` : `; ${name}="${value}"`
  }
  return meta
}

/** Whether `type` is `pattern`, which may end in a star, as `image/*` does. */
export function matchesMediaType(type: string, pattern: string): boolean {
  const wanted = pattern.toLowerCase()
  if (wanted === '*/*') return true
  return wanted.endsWith('/*') ? type.startsWith(wanted.slice(0, -1)) : type === wanted
}
