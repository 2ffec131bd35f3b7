import type { KeyPair } from '../certificates/create.ts'

/**
 * Lets a worker that starts while a pair's files are broken use the last good one that another
 * worker loaded. Both members go by the certificate's file.
 */
export const sparePairs = {
  available: new Map<string, KeyPair>(),
  onLoad: undefined as ((file: string, pair: KeyPair) => void) | undefined,
}
