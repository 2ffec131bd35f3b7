import http from 'node:http'
import https from 'node:https'

/**
 * Asks a port on loopback for a host's page, follows no redirect and decodes nothing.
 * With `ca` it speaks HTTPS, and fails unless the certificate is good for that host.
 */
export function askWeb(port, path, { host = 'localhost', ca, headers, ...more } = {}) {
  const options = { host: '127.0.0.1', port, path, agent: false, servername: host, ca, ...more }
  return new Promise((resolve, reject) => {
    const request = (ca ? https : http).request(
      { ...options, headers: { host: `${host}:${port}`, ...headers } },
      async (response) => {
        const certificate = response.socket.getPeerX509Certificate?.()
        const body = await response.toArray().then(Buffer.concat, reject)
        const { statusCode: status, headers } = response
        resolve({ status, headers, body, text: `${body}`, certificate })
      },
    )
    request.on('error', reject).end()
  })
}
