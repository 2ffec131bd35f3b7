/** What an app gets from whoever runs it. */
export interface Environment {
  /** Takes errors and warnings, already safe to print. */
  log(message: string): void
  /** Told of each error that a handler throws and the app does not answer itself. */
  onError?(error: unknown): void
}

export function logToStderr(message: string): void {
  console.error('%s', message)
}
