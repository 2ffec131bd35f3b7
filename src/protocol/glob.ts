const MAX_CHOICES = 64

/** What stands between two stars, or between two `**` of a path. */
interface Piece<Text> {
  length: number
  matchesAt(text: Text, at: number): boolean
}

/**
 * Makes the test of whether a path matches a glob with `*`, `?`, `[a-z]` and `**`. A library would
 * make one regular expression of it, in which each star multiplies the time that a long name can take.
 */
export function globMatcher(glob: string): (names: readonly string[]) => boolean {
  const runs: string[][] = [[]]
  // A file has nothing below it, so `d/**` is not about `d` itself.
  for (const segment of glob.replace(/\/\*\*$/, '/**/*').split('/')) {
    if (segment === '**') runs.push([])
    else runs.at(-1)?.push(segment)
  }
  const pieces = runs.map((run): Piece<string[][]> => {
    const segments = run.map(piecesOfSegment)
    return {
      length: run.length,
      matchesAt: (names, at) =>
        segments.every((inner, index) => fits(inner, names[at + index] ?? [])),
    }
  })
  return (names) =>
    fits(
      pieces,
      names.map((name) => [...name]),
    )
}

/** Makes the test of whether a whole path matches one of these globs, which may have `{a,b}`. */
export function pathMatcher(globs: readonly string[]): (path: string) => boolean {
  const matchers = globs.flatMap(expandBraces).map(globMatcher)
  return (path) => matchers.some((matches) => matches(path.split('/')))
}

/** As in `.gitignore`, a glob without a slash is about a name in any folder, and one of a folder covers all in it. */
export function anyGlobMatcher(globs: readonly string[]): (names: readonly string[]) => boolean {
  const matchers = globs
    .map((glob) => (/\/./.test(glob) ? glob.replace(/^\.?\//, '') : `**/${glob}`))
    .map((glob) => globMatcher(glob.replace(/\/$/, '')))
  return (names) =>
    names.some((_, at) => matchers.some((matches) => matches(names.slice(0, at + 1))))
}

/** Makes the test of a glob in which a star also matches slashes, and `{a,b}` either of the two. */
export function wildcardMatcher(glob: string): (path: string) => boolean {
  // A leading `**/` also matches no folder at all.
  const choices = expandBraces(glob.replaceAll('**/', '{,*/}')).map(piecesOfSegment)
  return (path) => choices.some((pieces) => fits(pieces, [...path]))
}

/** The globs that `{a,b}` stands for. It throws if there are too many. */
export function expandBraces(glob: string): string[] {
  const globs = [glob]
  for (let at = 0; at < globs.length; ) {
    const [, before, choices, after] = /^(.*)\{([^{}]*)\}(.*)$/s.exec(globs[at] as string) ?? []
    if (choices === undefined) at++
    else globs.splice(at, 1, ...choices.split(',').map((choice) => before + choice + after))
    if (globs.length > MAX_CHOICES)
      throw new RangeError(`the glob ${glob} has more than ${MAX_CHOICES} choices`)
  }
  return globs
}

function piecesOfSegment(segment: string): Piece<string[]>[] {
  const runs: ((character: string) => boolean)[][] = [[]]
  for (const [token] of segment.matchAll(/\*+|\[[!^]?.[^\]]{0,64}\]|\\?./gsu)) {
    if (token.startsWith('*')) runs.push([])
    else runs.at(-1)?.push(testOf(token))
  }
  return runs.map((tests) => ({
    length: tests.length,
    matchesAt: (text, at) => tests.every((test, index) => test(text[at + index] ?? '')),
  }))
}

function testOf(token: string): (character: string) => boolean {
  if (token === '?') return () => true
  const [, not, members] = /^\[([!^]?)(.+)\]$/su.exec(token) ?? []
  const literal = token.replace(/^\\(?=.)/s, '')
  if (members === undefined) return (character) => character === literal
  const ranges = [...members.matchAll(/(.)(?:-(.))?/gsu)]
  return (character) =>
    ranges.some(([, from = '', to = from]) => from <= character && character <= to) !== (not !== '')
}

/** Anything may stand between two pieces, so each is taken where it first fits and never tried again. */
function fits<Text extends { length: number }>(pieces: Piece<Text>[], text: Text): boolean {
  let at = 0
  return pieces.every((piece, index) => {
    const latest = text.length - piece.length
    if (index === pieces.length - 1) at = Math.max(at, latest)
    const end = index === 0 ? Math.min(0, latest) : latest
    while (at <= end && !piece.matchesAt(text, at)) at++
    const isFound = at <= end
    at += piece.length
    return isFound
  })
}
