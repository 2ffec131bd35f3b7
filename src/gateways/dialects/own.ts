import { formatMediaType } from '../../protocol/media-type.ts'
import { requestUrl } from '../../protocol/request.ts'
import { type Dialect, isoTime } from './dialect.ts'

/** What the other servers' scripts have in common. */
export const own: Dialect = (c, script) => {
  const { request } = c.exchange
  const { identity, tls } = c
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_PROTOCOL: c.scheme.toUpperCase(),
    SERVER_SOFTWARE: 'Propus',
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    REQUEST_METHOD: c.upload ? 'POST' : 'GET',
    GEMINI_URL: requestUrl(request),
    SCRIPT_NAME: script.name,
    SCRIPT_FILENAME: script.file,
    PATH_INFO: script.pathInfo,
    QUERY_STRING: request.rawQuery ?? '',
    REMOTE_ADDR: c.remoteAddress,
    REMOTE_HOST: c.remoteAddress,
    TLS_VERSION: tls?.version,
    TLS_CIPHER: tls?.cipher,
    ...titan(c, script),
    ...(identity && {
      AUTH_TYPE: 'CERTIFICATE',
      REMOTE_USER: identity.name ?? '',
      TLS_CLIENT_HASH: identity.fingerprint,
      TLS_CLIENT_SUBJECT: (identity.x509.subject ?? '').split('\n').reverse().join(','),
      TLS_CLIENT_NOT_BEFORE: isoTime(identity.x509.validFrom),
      TLS_CLIENT_NOT_AFTER: isoTime(identity.x509.validTo),
    }),
  }
}

export const titan: Dialect = ({ upload, edit }) => ({
  CONTENT_LENGTH: upload && String(upload.size),
  CONTENT_TYPE:
    upload && formatMediaType({ type: upload.mime, parameters: { charset: upload.charset } }),
  TITAN_TOKEN: upload?.token,
  TITAN_EDIT: edit ? '1' : undefined,
})
