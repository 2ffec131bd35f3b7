import { setMaxListeners } from 'node:events'
import { timerDelay } from '../../protocol/timers.ts'
import { RequestError } from '../request-error.ts'

export interface Deadline {
  /** By `performance.now()`. */
  at: number
  /** It fires at that time, or when the caller's own signal does. */
  signal: AbortSignal
}

export async function withDeadline<T>(
  {
    url,
    milliseconds,
    signal,
  }: { url: URL; milliseconds: number; signal?: AbortSignal | undefined },
  work: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted()
  const controller = new AbortController()
  const abort = () => controller.abort(signal?.reason)
  const timer = setTimeout(() => {
    const message = `The request to ${url.host} took more than ${milliseconds} ms`
    controller.abort(new RequestError('TIMEOUT', message))
  }, timerDelay(milliseconds))
  // A caller may give one signal to all its requests, which is no leak.
  if (signal) setMaxListeners(0, signal)
  signal?.addEventListener('abort', abort)
  try {
    return await work({ at: performance.now() + milliseconds, signal: controller.signal })
  } catch (error) {
    // Whatever was cut short fails in its own words, and the reason counts for more.
    controller.signal.throwIfAborted()
    throw error
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', abort)
  }
}
