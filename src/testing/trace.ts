import { startUnserved } from '../app/life/unserved.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { printable } from '../protocol/printable.ts'
import type { LineOptions } from '../protocol/request-line.ts'
import type { VisitorOptions } from './options.ts'
import { profiled } from './profiles.ts'
import { environmentFor } from './stage.ts'
import { type Step, StepRecorder } from './step-recorder.ts'
import type { Visit } from './visit.ts'
import { visitor } from './visitor.ts'

export interface TraceOptions extends LineOptions, Omit<VisitorOptions, 'follow' | 'tls'> {
  /** Requests that the same visitor makes first, untraced, following their redirects. */
  before?: string[] | undefined
  /** Makes the traced request an upload. */
  body?: string | Uint8Array | undefined
  /** A file to write a CPU profile to. */
  profile?: string | undefined
  /** A file to write a profile of what the request allocates to. */
  heapProfile?: string | undefined
}

export interface Trace {
  steps: Step[]
  response: Visit
  /** The responses to `before`. */
  earlier: Visit[]
  /** The steps as a tree, between the request and its header. */
  toString(): string
}

/**
 * Runs one request in process, and tells what ran.
 *
 * @example
 * console.log(`${await trace(app, '/account', { name: 'guest', before: ['/join?guest'] })}`)
 */
export async function trace(app: AnyApp, path: string, options: TraceOptions = {}): Promise<Trace> {
  const { before = [], body, profile, heapProfile, input, mime, token, ...who } = options
  const guest = visitor(app, who)
  const earlier: Visit[] = []
  for (const url of before) earlier.push(await guest.get(url, { follow: true }))
  // Done now, so that they are not in the profile.
  await guest.identity()
  await startUnserved(app, environmentFor(app, who.store))

  const recorder = new StepRecorder()
  guest.tracer = recorder
  const line = { input, mime, token }
  const run = () => (body === undefined ? guest.get(path, line) : guest.upload(path, body, line))
  const response = await profiled('heap', heapProfile, () => profiled('cpu', profile, run))
  const { steps } = recorder
  return { steps, response, earlier, toString: () => print(steps, response, earlier) }
}

function print(steps: Step[], response: Visit, earlier: Visit[]): string {
  const rows = (list: Step[], indent: string): string[] =>
    list.flatMap(({ kind, pattern, name, duration, answered, error, steps: inner }) => {
      const label = [kind, pattern, name].filter(Boolean).join(' ')
      const notes =
        (error === undefined ? '' : `  threw: ${error}`) + (answered ? '  <- answered' : '')
      const row = `${duration.toFixed(2).padStart(8)} ms  ${indent}${printable(label + notes)}`
      return [row, ...rows(inner, `${indent}  `)]
    })
  return [
    ...earlier.map(
      ({ url, status, meta }) => `(earlier: ${url.replace(/\?.*/, '?')} ${status} ${meta})`,
    ),
    response.request,
    ...rows(steps, ''),
    `${response.status} ${response.meta} (${response.rawBody.length} bytes)`,
    ...response.logs,
  ].join('\n')
}
