export { url } from '../protocol/pattern-url.ts'
export { Gemtext } from './document.ts'
export { gmi } from './gmi.ts'
export type { Line, NumberedLine } from './line.ts'
