const closers = new Set<() => Promise<void>>()

/**
 * Lets running replies finish on SIGTERM, and then exits, unless the program listens for the signal
 * itself. Gives the function that undoes this.
 */
export function closeOnSigterm(close: () => Promise<void>): () => void {
  if (closers.size === 0) process.prependListener('SIGTERM', onSigterm)
  closers.add(close)
  return () => {
    closers.delete(close)
    if (closers.size === 0) process.off('SIGTERM', onSigterm)
  }
}

async function onSigterm(): Promise<void> {
  const isOnlyListener = process.listenerCount('SIGTERM') === 1
  await Promise.all([...closers].map((close) => close()))
  if (isOnlyListener) process.exit(0)
}
