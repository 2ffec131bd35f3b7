export { serveFiles } from './serve-files.ts'
export type { FileOptions } from './site.ts'
