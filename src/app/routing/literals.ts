/** Up to this many, comparing each is quicker than hashing a string that was just cut from a path. */
const FEW = 16

/** Values by the text of a path segment. */
export class Literals<T> {
  readonly #list: { text: string; value: T }[] = []
  readonly #byText = new Map<string, T>()

  get(text: string): T | undefined {
    if (this.#list.length > FEW) return this.#byText.get(text)
    for (const literal of this.#list) if (literal.text === text) return literal.value
    return undefined
  }

  add(text: string, value: T): T {
    this.#list.push({ text, value })
    this.#byText.set(text, value)
    return value
  }
}
