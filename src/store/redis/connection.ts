import { isIP } from 'node:net'

/** Counted in ticks, so that a pause of this process is not taken for the server's silence. */
const PATIENCE = { ticks: 10, tickMs: 100 }

/** A fault of the set-up, which waiting will not mend. */
export class Unfit extends Error {}

interface Client {
  readonly isReady: boolean
  readonly isOpen: boolean
  connect(): Promise<unknown>
  sendCommand(command: string[]): Promise<unknown>
  subscribe(channel: string, hear: (message: string) => void): Promise<void>
  destroy(): void
}

/** One connection to one server. It ends for good when that is lost or silent. */
export class Connection {
  readonly #client: Client

  private constructor(client: Client) {
    this.#client = client
  }

  static async open(url: string): Promise<Connection> {
    const { createClient } = await import('@redis/client').catch((cause) => {
      throw new Unfit('A Redis store needs its client: npm install @redis/client', { cause })
    })
    // The older protocol, since even a server that is too old can then be asked for its version.
    const client = createClient({
      url,
      RESP: 2,
      disableOfflineQueue: true,
      socket: { reconnectStrategy: false, ...serverNameOf(url) },
    })
    // Whoever is waiting on it is told.
    client.on('error', () => {})
    const connection = new Connection(client)
    await connection.#inTime(client.connect())
    return connection
  }

  get isReady(): boolean {
    return this.#client.isReady
  }

  send(command: string[]): Promise<unknown> {
    return this.#inTime(this.#client.sendCommand(command))
  }

  subscribe(channel: string, hear: (message: string) => void): Promise<void> {
    return this.#inTime(this.#client.subscribe(channel, hear))
  }

  close(): void {
    if (this.#client.isOpen) this.#client.destroy()
  }

  /** Closes it once the commands that are under way have had their time. */
  closeSoon(): void {
    setTimeout(() => this.close(), PATIENCE.ticks * PATIENCE.tickMs).unref()
  }

  /** A server that has gone silent closes nothing, so every command would wait out its time. */
  #inTime<T>(answer: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let ticks = 0
      const timer = setInterval(() => {
        if (++ticks < PATIENCE.ticks) return
        clearInterval(timer)
        reject(new Error(`no answer in ${PATIENCE.ticks * PATIENCE.tickMs} ms`))
        this.close()
      }, PATIENCE.tickMs)
      answer.then(resolve, reject).finally(() => clearInterval(timer))
    })
  }
}

/** Node sends no SNI unless it is told to, and hosted servers are chosen by it. */
function serverNameOf(url: string): { tls: true; servername: string } | undefined {
  const { protocol, hostname } = new URL(url)
  const isName = !hostname.startsWith('[') && !isIP(hostname)
  return protocol === 'rediss:' && isName ? { tls: true, servername: hostname } : undefined
}
