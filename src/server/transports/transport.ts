import type { SecureContextOptions, TlsOptions } from 'node:tls'
import type { Peer } from '../../app/exchange.ts'

/** One accepted connection. All that the server knows of sockets is in this file. */
export interface Wire extends Peer {
  remoteAddress: string
  /** `done` runs once the bytes are with the kernel, and never if the connection is lost. */
  write(bytes: Uint8Array, done: () => void): void
  /** Sends any last bytes and close_notify. What the peer still sends keeps arriving. */
  end(bytes: Uint8Array | undefined, done: () => void): void
  /** Closes at once, without close_notify. */
  destroy(): void
  /** What has been written but not yet taken by the peer, at some time after `since`, if that is known. */
  queuedBytes?(since: number): number | undefined
  /** Whether the peer has sent nothing of TLS, as a balancer's health check does not. */
  readonly isSilent?: boolean
  pause(): void
  resume(): void
}

export interface WireListener {
  /** A proxy has told whose connection this really is, and `remoteAddress` has changed. */
  onAddress(): void
  onSecure(): void
  onData(bytes: Buffer): void
  /** The peer will send no more. It may still be reading. */
  onEnd(): void
  onClose(): void
}

/** Called before the handshake. Giving no listener drops the connection. */
export type Accept = (wire: Wire) => WireListener | undefined

export interface Listener {
  port: number
  fd?: number | undefined
  /** Its address and port, as the system names them. */
  boundTo?: string
  /** Stops accepting. Open connections go on. */
  close(): void
}

/** A certificate chain and its key, with the options of the TLS context that they belong in. */
export type Credential = SecureContextOptions & { cert: string; key: string }

export interface Credentials {
  /** For a client that names no host, or an unknown one. */
  fallback: Credential
  /** By host pattern. Empty when the fallback serves them all. */
  byHost: ReadonlyMap<string, Credential>
}

export interface TransportOptions {
  accept: Accept
  /** Asked at each connection, so that a new set takes effect at once. */
  credentials(): Credentials
  tls: TlsOptions
  /** Gives the test of whether a peer's connections start with a PROXY header, if any peer's do. */
  proxyTest?(): ((address: string) => boolean) | undefined
  onError(error: Error): void
}

/** Where to listen. */
export interface Place {
  host: string
  port: number
  ipv6Only: boolean
  /** A socket that is listening there already. */
  fd?: number | undefined
}

export interface Transport {
  listen(place: Place): Promise<Listener>
}
