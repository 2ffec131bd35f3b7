export { createPage } from './create-page.ts'
export { serveFiles } from './serve-files.ts'
export type { FileOptions, TitanOptions } from './site.ts'
