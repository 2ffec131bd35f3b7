// The parsers are loaded on first use. Both throw for text that they cannot read.

const MAX_DEPTH = 64

export async function parseToml(text: string): Promise<unknown> {
  return (await import('smol-toml')).parse(text)
}

/** Every value is text, so that a title such as 1.10 or No stays as it is typed. */
export async function parseYaml(text: string): Promise<unknown> {
  if (depthOf(text) > MAX_DEPTH) throw new RangeError(`it is nested more than ${MAX_DEPTH} deep`)
  return (await import('yaml')).parse(text, {
    schema: 'failsafe',
    merge: true,
    uniqueKeys: false,
    logLevel: 'error',
    prettyErrors: false,
  })
}

function depthOf(yaml: string): number {
  let depth = 0
  let deepest = 0
  for (const [mark] of yaml.matchAll(/[[\]{}]|(?:[-?] ){8}/g)) {
    depth = Math.max(0, depth + (']}'.includes(mark) ? -1 : Math.ceil(mark.length / 2)))
    deepest = Math.max(deepest, depth)
  }
  return deepest
}
