import type { Config } from './schema.ts'

type WebConfig = NonNullable<Config['web']>

const DEFAULT_PORTS = { http: 80, https: 443 }

/** Lays the flags over a config's `[web]`, and fills in the ports that HTTPS needs. */
export function webSettingsOf(
  web: WebConfig | undefined,
  flags: { web?: number; webStylesheet?: string },
  file: string | undefined,
): WebConfig {
  const https = web?.https && { port: DEFAULT_PORTS.https, ...web.https }
  // An authority sends its challenge to the plain port.
  const port = flags.web ?? web?.port ?? (https?.acme ? DEFAULT_PORTS.http : undefined)
  const fault = https ? faultIn(https, port) : web && port === undefined && 'web needs a port'
  if (fault) throw new Error(`${file}: ${fault}`)
  return {
    ...web,
    port,
    stylesheet: flags.webStylesheet ?? web?.stylesheet,
    https,
  }
}

function faultIn(
  https: NonNullable<WebConfig['https']>,
  plainPort: number | undefined,
): string | undefined {
  const { port, acme, email, acmeCa, cert, key } = https
  if (port && port === plainPort)
    return `web.port and web.https.port are both ${port}, and must differ`
  if (acme !== undefined)
    return (cert ?? key) && 'web.https takes either "acme", or "cert" and "key", and not both'
  if (email ?? acmeCa) return 'in web.https, "email" and "acme-ca" go only with "acme"'
  return cert && key ? undefined : 'web.https needs "acme", or both "cert" and "key"'
}
