import type { Dialect } from './dialect.ts'
import { goName, lastCommonName } from './names.ts'

export const mollyBrown: Dialect = (c, { name, pathInfo, file }) => {
  const { identity } = c
  return {
    // A CGI script is given its own file, and the rest of the path without slashes at its ends.
    ...(file === undefined
      ? { SCRIPT_PATH: name, PATH_INFO: pathInfo }
      : {
          GATEWAY_INTERFACE: 'CGI/1.1',
          SCRIPT_PATH: file,
          PATH_INFO: pathInfo.replace(/^\/|\/$/g, ''),
        }),
    QUERY_STRING: c.exchange.request.rawQuery ?? '',
    REQUEST_METHOD: '',
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    SERVER_PROTOCOL: 'GEMINI',
    SERVER_SOFTWARE: 'MOLLY_BROWN',
    REMOTE_ADDR: c.remoteAddress,
    ...(identity && {
      AUTH_TYPE: 'Certificate',
      TLS_CLIENT_HASH: identity.fingerprint,
      TLS_CLIENT_ISSUER: goName(identity.x509.issuer),
      TLS_CLIENT_ISSUER_CN: lastCommonName(identity.x509.issuer),
      TLS_CLIENT_SUBJECT: goName(identity.x509.subject),
      TLS_CLIENT_SUBJECT_CN: lastCommonName(identity.x509.subject),
    }),
  }
}
