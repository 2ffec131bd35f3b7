import { domainToASCII } from 'node:url'

export const DEFAULT_PORT = 1965

const ASCII_NAME = /^[\w-]+(\.[\w-]+)*$/

/**
 * The one spelling by which hosts are compared: lower case, punycode, no trailing dot, and IPv6
 * compressed, without brackets. Gives `undefined` for what is no host.
 */
export function normalizeHost(host: string): string | undefined {
  if (ASCII_NAME.test(host)) return host.toLowerCase()
  if (host.includes(':')) {
    const address = host.replace(/^\[(.*)\]$/, '$1')
    const url = `http://[${address}]`
    return /^[\da-f:.]+$/i.test(address) && URL.canParse(url)
      ? new URL(url).hostname.slice(1, -1)
      : undefined
  }
  if (/[\s/\\?#@]/.test(host)) return undefined
  const name = domainToASCII(host).replace(/\.$/, '')
  return ASCII_NAME.test(name) ? name : undefined
}

/** Normalises a host that may start with `*.`, or be `*` alone, and throws if it is none. */
export function hostPattern(pattern: string): string {
  if (pattern === '*') return pattern
  const wildcard = pattern.startsWith('*.') ? '*.' : ''
  const host = normalizeHost(pattern.slice(wildcard.length))
  if (host !== undefined) return wildcard + host
  throw new TypeError(
    `"${pattern}" is not a host name. Write one like example.org or *.example.org`,
  )
}

/** Looks a host up by its own name, then by ever wider wildcards. */
export function findByHost<T>(table: ReadonlyMap<string, T>, host: string): T | undefined {
  let found = table.get(host)
  for (let dot = host.indexOf('.'); found === undefined && dot !== -1; ) {
    found = table.get(`*${host.slice(dot)}`)
    dot = host.indexOf('.', dot + 1)
  }
  return found ?? table.get('*')
}

/** Host and port as they stand in a URL. */
export function authority(host: string, port: number = DEFAULT_PORT): string {
  const name = host.includes(':') ? `[${host}]` : host
  return port === DEFAULT_PORT ? name : `${name}:${port}`
}
