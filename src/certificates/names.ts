/** One attribute of a certificate's subject or issuer. */
export type Attribute = [name: string, value: string]

/** In the certificate's order. The runtime prints one a line, escaped as in RFC 2253, and nothing for an empty name. */
export function attributesOf(printed: string | undefined): Attribute[] {
  return (printed ?? '').split(/\n| \+ /).flatMap((part): Attribute[] => {
    const [, name, escaped = ''] = /^([^=]+)=(.*)$/s.exec(part) ?? []
    const value = escaped.replace(/\\([\dA-F]{2}|.)/g, (_, text: string) =>
      text.length === 2 ? String.fromCharCode(Number.parseInt(text, 16)) : text,
    )
    return name === undefined ? [] : [[name, value]]
  })
}
