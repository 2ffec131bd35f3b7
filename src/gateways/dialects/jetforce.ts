import { type Dialect, isoTime } from './dialect.ts'

export const jetforce: Dialect = (c, { name, pathInfo }) => {
  const { identity, tls } = c
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    GEMINI_URL: c.rawUrl,
    HOSTNAME: c.host,
    SCRIPT_NAME: name,
    PATH_INFO: pathInfo,
    QUERY_STRING: c.exchange.request.rawQuery ?? '',
    REMOTE_ADDR: c.remoteAddress,
    REMOTE_HOST: c.remoteAddress,
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    SERVER_PROTOCOL: 'GEMINI',
    SERVER_SOFTWARE: 'jetforce/1',
    TLS_CIPHER: tls?.cipher,
    TLS_VERSION: tls?.version,
    ...(identity && {
      AUTH_TYPE: 'CERTIFICATE',
      REMOTE_USER: identity.name ?? '',
      TLS_CLIENT_HASH: `SHA256:${identity.fingerprint.toUpperCase()}`,
      TLS_CLIENT_HASH_B64: `${Buffer.from(identity.fingerprint, 'hex').toString('base64url')}=`,
      TLS_CLIENT_NOT_BEFORE: isoTime(identity.x509.validFrom),
      TLS_CLIENT_NOT_AFTER: isoTime(identity.x509.validTo),
      TLS_CLIENT_SERIAL_NUMBER: identity.x509.serialNumber.replace(
        /[\da-f]+/i,
        (hex) => `${BigInt(`0x${hex}`)}`,
      ),
      TLS_CLIENT_AUTHORISED: c.exchange.isSignedByAuthority ? '1' : '0',
    }),
  }
}
