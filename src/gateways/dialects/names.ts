// How each server's own library spells the subject or issuer of a certificate.
import { type Attribute, attributesOf } from '../../certificates/names.ts'

/** Go knows these by name, and puts them in this order whatever the certificate's. */
const GO_ORDER = ['serialNumber', 'CN', 'OU', 'O', 'postalCode', 'street', 'L', 'ST', 'C']
const OIDS: Record<string, string> = {
  emailAddress: '1.2.840.113549.1.9.1',
  UID: '0.9.2342.19200300.100.1.1',
  DC: '0.9.2342.19200300.100.1.25',
  SN: '2.5.4.4',
  title: '2.5.4.12',
  description: '2.5.4.13',
  GN: '2.5.4.42',
}

/** Where there are several, Go and Python both keep the last. */
export function lastCommonName(printed: string | undefined): string {
  return attributesOf(printed).findLast(([name]) => name === 'CN')?.[1] ?? ''
}

/** As Go's `pkix.Name.String`. */
export function goName(printed: string | undefined): string {
  const attributes = attributesOf(printed)
  const escaped = (value: string) => value.replace(/[,+"\\<>;]|^[ #]| $/g, '\\$&')
  const known = GO_ORDER.map((wanted, at) =>
    attributes
      .filter(([name]) => name === wanted)
      .slice(at < 2 ? -1 : 0)
      .map(([name, value]) => `${name.toUpperCase()}=${escaped(value)}`)
      .join('+'),
  )
  const others = attributes.filter(([name]) => !GO_ORDER.includes(name)).reverse()
  return [...known, ...others.map(goOther)].filter(Boolean).join(',')
}

/** Its value is given in DER, as a PrintableString if it can be one. */
function goOther([name, value]: Attribute): string {
  const bytes = Buffer.from(value)
  const { length } = bytes
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255]
  const tag = /^[a-z\d '()+,\-./:=?]*$/i.test(value) ? 0x13 : 0x0c
  return `${OIDS[name] ?? name}=#${Buffer.from([tag, ...size, ...bytes]).toString('hex')}`
}

/** As OpenSSL's `X509_NAME_oneline`, which spells out each byte that is not plain ASCII. */
export function openSslName(printed: string | undefined): string {
  const spelled = (value: string) =>
    Buffer.from(value)
      .toString('latin1')
      .replace(
        /[^ -~]/g,
        (byte) => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
      )
  return attributesOf(printed)
    .map(([name, value]) => `/${name}=${spelled(value)}`)
    .join('')
}

/** GmCapsule goes by way of a dictionary, which holds each name once. */
export function gmCapsuleName(printed: string | undefined): string {
  return [...new Map(attributesOf(printed))].map(([name, value]) => `/${name}=${value}`).join('')
}
