/** The key-value view of a query. A plus stays a plus, and of a repeated key the first counts. */
export function parseQuery(rawQuery: string | undefined): Record<string, string | undefined> {
  const query: Record<string, string | undefined> = Object.create(null)
  for (const [key, value] of pairsInQuery(rawQuery)) query[key] ??= value
  return query
}

export function valuesInQuery(rawQuery: string | undefined, wanted: string): string[] {
  return pairsInQuery(rawQuery).flatMap(([key, value]) => (key === wanted ? value : []))
}

export function pairsInQuery(rawQuery = ''): [key: string, value: string][] {
  const pairs = new URLSearchParams(`&${rawQuery.replaceAll('+', '%2B')}`)
  return Array.from(pairs, ([key, value]) => [key, value.replaceAll('\r\n', '\n')])
}
