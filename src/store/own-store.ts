import type { FullStore, Store } from './store.ts'

const lacking = new WeakSet<object>()

/** A program's own store may lack the later methods. It stays the same object, and calling one says so. */
export function asFullStore(store: Store): FullStore {
  for (const name of ['list', 'updateMany']) {
    if (Reflect.get(store, name) !== undefined) continue
    const value = async () => {
      throw new TypeError(
        `This program's own store has no ${name} method. The built-in stores have one`,
      )
    }
    lacking.add(value)
    Reflect.defineProperty(store, name, { value, writable: true, configurable: true })
  }
  return store as FullStore
}

export function canList(store: Store & Partial<FullStore>): store is FullStore {
  return typeof store.list === 'function' && !lacking.has(store.list)
}
