/** `what` names the value, at the start of an error's message. */
export function toJson(value: unknown, what: string, maxBytes: number): string {
  const text = JSON.stringify(value ?? null, (_, part) => {
    // JSON would silently turn each of these into {} or nothing.
    if (
      part instanceof Promise ||
      part instanceof Map ||
      part instanceof Set ||
      typeof part === 'function'
    )
      throw new TypeError(`${what} holds a ${part.constructor.name}, which is not JSON`)
    return part
  })
  if (Buffer.byteLength(text) <= maxBytes) return text
  throw new RangeError(`${what} is over the limit of ${maxBytes} bytes`)
}
