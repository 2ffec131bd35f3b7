import { closest, distance } from 'fastest-levenshtein'
import { warn } from './warnings.ts'

/** Names each option that `owner` does not have. The compiler sees to it that `known` lists them all. */
export function warnOfUnknownOptions<Options extends object, const Key extends keyof Options>(
  owner: string,
  options: Options,
  known: readonly Key[] & (keyof Options extends Key ? unknown : never),
): void {
  const names = known.map(String)
  for (const key of typeof options === 'object' ? Object.keys(options ?? {}) : []) {
    if (names.includes(key)) continue
    const guess = nearestName(key, names)
    const hint = guess ? `Did you mean "${guess}"?` : `Its options are: ${names.join(', ')}`
    warn(`${owner} has no option "${key}", so that is ignored. ${hint}`)
  }
}

/** The known name that a typed one is most likely a slip for. */
export function nearestName(typed: string, known: string[]): string | undefined {
  const spelled = typed.toLowerCase()
  const guess = closest(spelled, known)
  return distance(spelled, guess.toLowerCase()) <= Math.max(2, spelled.length / 3)
    ? guess
    : undefined
}
