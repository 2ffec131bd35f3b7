export {
  assertError,
  assertPage,
  assertPrompt,
  assertRedirect,
  assertStatus,
} from './assertions.ts'
export { type Double, double } from './double.ts'
export type { LiveVisit } from './live-visit.ts'
export type { VisitorOptions } from './options.ts'
export type { Step } from './step-recorder.ts'
export { type Trace, type TraceOptions, trace } from './trace.ts'
export type { Visit } from './visit.ts'
export { type Visitor, visitor } from './visitor.ts'
