/** The key-value view of a query. A plus stays a plus, and of a repeated key the first counts. */
export function parseQuery(rawQuery: string | undefined): Record<string, string | undefined> {
  const query: Record<string, string | undefined> = Object.create(null)
  for (const [key, value] of new URLSearchParams(`&${rawQuery?.replaceAll('+', '%2B') ?? ''}`)) {
    query[key] ??= value.replaceAll('\r\n', '\n')
  }
  return query
}
