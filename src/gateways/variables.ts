import type { AnyContext } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import { formatMediaType } from '../protocol/media-type.ts'
import { requestUrl } from '../protocol/request.ts'

export const HASH_STYLES = {
  'molly-brown': (hex: string) => hex,
  gmid: (hex: string) => `SHA256:${hex}`,
  jetforce: (hex: string) => `SHA256:${hex.toUpperCase()}`,
}

export type HashStyle = keyof typeof HASH_STYLES
export type Variables = Record<string, string>

/** Where the script's own name ends in the path. */
export interface Script {
  name: string
  pathInfo: string
  file?: string
}

/** The variables that scripts for jetforce, Molly Brown, gmid and GmCapsule read. */
export function variablesOf(c: AnyContext, script: Script, style: HashStyle): Variables {
  const { request, peer } = c.exchange
  const { upload, identity } = c
  const cipher = peer.cipher?.()
  const all: Partial<Variables> = {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_PROTOCOL: c.scheme.toUpperCase(),
    SERVER_SOFTWARE: 'Propus',
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    REQUEST_METHOD: upload ? 'POST' : 'GET',
    GEMINI_URL: requestUrl(request),
    SCRIPT_NAME: script.name,
    SCRIPT_FILENAME: script.file,
    PATH_INFO: script.pathInfo,
    QUERY_STRING: request.rawQuery ?? '',
    REMOTE_ADDR: c.remoteAddress,
    REMOTE_HOST: c.remoteAddress,
    TLS_VERSION: cipher?.version,
    TLS_CIPHER: cipher?.name,
    CONTENT_LENGTH: upload && String(upload.size),
    CONTENT_TYPE:
      upload && formatMediaType({ type: upload.mime, parameters: { charset: upload.charset } }),
    TITAN_TOKEN: upload?.token,
    TITAN_EDIT: c.edit ? '1' : undefined,
    ...(identity && identityVariables(identity, style)),
  }
  // A NUL would end a value early, and in SCGI start a variable of the visitor's choosing.
  const given = Object.entries(all).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, value.replaceAll('\0', '\uFFFD')]],
  )
  return Object.fromEntries(given)
}

function identityVariables(
  { fingerprint, name, x509 }: Identity,
  style: HashStyle,
): Partial<Variables> {
  const time = (text: string) => new Date(text).toJSON()?.replace('.000', '') ?? undefined
  return {
    AUTH_TYPE: 'CERTIFICATE',
    REMOTE_USER: name ?? '',
    TLS_CLIENT_HASH: HASH_STYLES[style](fingerprint),
    TLS_CLIENT_SUBJECT: (x509.subject ?? '').split('\n').reverse().join(','),
    TLS_CLIENT_NOT_BEFORE: time(x509.validFrom),
    TLS_CLIENT_NOT_AFTER: time(x509.validTo),
  }
}
