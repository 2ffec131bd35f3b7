const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
}

/** Makes text safe in HTML or XML, in an element or a quoted attribute. */
export function escapeMarkup(text: string): string {
  if (!/[^ !#-%(-;=?-~]/.test(text)) return text
  // XML cannot hold these at all, not even as references.
  const legal = text.replace(/[^\P{Cc}\t\n]|[\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')
  return legal.replace(/[&<>"']/g, (character) => ENTITIES[character] as string)
}

const CHARACTERS = new Map(
  Object.entries(ENTITIES).map(([character, entity]) => [entity, character]),
)

/** Undoes `escapeMarkup`, and knows no other entity. */
export function unescapeMarkup(text: string): string {
  if (!text.includes('&')) return text
  return text.replace(/&#?\w+;/g, (entity) => CHARACTERS.get(entity) ?? entity)
}
