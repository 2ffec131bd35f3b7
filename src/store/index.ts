export { memoryStore } from './memory.ts'
export { sqliteStore } from './sqlite.ts'
export type { Store } from './store.ts'
