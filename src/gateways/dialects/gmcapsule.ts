import { createHash } from 'node:crypto'
import type { Identity } from '../../certificates/identity.ts'
import { splitParameters } from '../../protocol/titan.ts'
import type { Dialect } from './dialect.ts'
import { gmCapsuleName, lastCommonName } from './names.ts'

export const gmCapsule: Dialect = (c, { name, pathInfo }) => {
  const { rawQuery } = c.exchange.request
  const { identity, upload } = c
  // To it, a request for a page's source is one of Gemini's.
  const scheme = upload ? 'titan' : 'gemini'
  const [target = ''] = c.rawUrl.split('?')
  const path =
    (c.scheme === 'titan' ? splitParameters(target)[0] : target).replace(/^\w+:\/\/[^/]*/, '') ||
    '/'
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    REMOTE_ADDR: `${c.remoteAddress}:${c.remotePort ?? 0}`,
    QUERY_STRING: rawQuery,
    PATH_INFO: pathInfo,
    SCRIPT_NAME: name,
    SERVER_SOFTWARE: 'GmCapsule/0',
    SERVER_PROTOCOL: scheme.toUpperCase(),
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    [`${scheme.toUpperCase()}_URL`]: `${scheme}://${c.host}${path}${rawQuery === undefined ? '' : `?${rawQuery}`}`,
    [`${scheme.toUpperCase()}_URL_PATH`]: path,
    AUTH_TYPE: identity ? 'Certificate' : '',
    REMOTE_USER: lastCommonName(identity?.x509.subject),
    ...(identity && {
      TLS_CLIENT_HASH: identity.fingerprint,
      TLS_CLIENT_SUBJECT: gmCapsuleName(identity.x509.subject),
      TLS_CLIENT_ISSUER: gmCapsuleName(identity.x509.issuer),
      REMOTE_IDENT: `${identity.fingerprint};${keyHashOf(identity)}`,
    }),
    CONTENT_LENGTH: String(upload?.size ?? 0),
    ...(upload &&
      upload.size > 0 && { CONTENT_TYPE: upload.mime, TITAN_TOKEN: upload.token ?? '' }),
    TITAN_EDIT: c.edit ? '1' : undefined,
  }
}

function keyHashOf({ x509 }: Identity): string {
  return createHash('sha256')
    .update(x509.publicKey.export({ type: 'spki', format: 'der' }))
    .digest('hex')
}
