import { type Dialect, isoTime, type Script } from './dialect.ts'
import { openSslName } from './names.ts'

/** A FastCGI server is given the whole path, less a `SCRIPT_NAME` that the config has. */
function splitAt({ name, pathInfo }: Script, scriptName = ''): Script {
  const [path, start] = [name + pathInfo, scriptName.replace(/\/$/, '')]
  const isBelow = `${path}/`.startsWith(`${start}/`)
  return { name: start, pathInfo: isBelow ? path.slice(start.length) : path.slice(1) }
}

export const gmid: Dialect = (c, script, env) => {
  const { name, pathInfo, root } = script.file ? script : splitAt(script, env?.SCRIPT_NAME)
  const { rawQuery = '', input } = c.exchange.request
  const { identity, tls } = c
  return {
    PATH_INFO: pathInfo,
    SCRIPT_NAME: name,
    GATEWAY_INTERFACE: 'CGI/1.1',
    PATH_TRANSLATED: root === undefined ? '' : `${root}/${pathInfo.slice(1)}`,
    QUERY_STRING: rawQuery,
    REMOTE_ADDR: c.remoteAddress,
    REMOTE_HOST: c.remoteAddress,
    REQUEST_METHOD: 'GET',
    SERVER_NAME: c.host,
    SERVER_PORT: String(c.port),
    SERVER_PROTOCOL: 'GEMINI',
    SERVER_SOFTWARE: 'gmid/2',
    // Its parser drops the first slash.
    GEMINI_URL_PATH: c.path.slice(1),
    GEMINI_SEARCH_STRING: rawQuery === '' || rawQuery.includes('=') ? undefined : input,
    AUTH_TYPE: identity ? 'CERTIFICATE' : '',
    ...(identity && {
      REMOTE_USER: openSslName(identity.x509.subject),
      TLS_CLIENT_ISSUER: openSslName(identity.x509.issuer),
      TLS_CLIENT_HASH: `SHA256:${identity.fingerprint}`,
      TLS_VERSION: tls?.version,
      TLS_CIPHER: tls?.cipher,
      TLS_CIPHER_STRENGTH: tls && (/AES_?128/.test(tls.cipher) ? '128' : '256'),
      TLS_CLIENT_NOT_BEFORE: isoTime(identity.x509.validFrom),
      TLS_CLIENT_NOT_AFTER: isoTime(identity.x509.validTo),
    }),
  }
}
