import { setMaxListeners } from 'node:events'

type Listener = Parameters<AbortSignal['addEventListener']>[1]

/** A controller whose listeners may throw. With a plain one, that ends the process. */
export function safeController(onError: (error: unknown) => void): AbortController {
  const controller = new AbortController()
  const { signal } = controller
  const { addEventListener, removeEventListener } = signal
  const guards = new WeakMap<Listener, Listener>()
  const guard = (listener: Listener) => async (event: Event) => {
    try {
      await (typeof listener === 'function'
        ? listener.call(signal, event)
        : listener.handleEvent(event))
    } catch (error) {
      onError(error)
    }
  }
  signal.addEventListener = (type: string, listener: Listener, options?: object | boolean) => {
    if (!guards.has(listener)) guards.set(listener, guard(listener))
    addEventListener.call(signal, type, guards.get(listener) as Listener, options)
  }
  signal.removeEventListener = (type: string, listener: Listener, options?: object | boolean) =>
    removeEventListener.call(signal, type, guards.get(listener) ?? listener, options)
  // A handler may start any number of things at once, each of which listens.
  setMaxListeners(0, signal)
  return controller
}
