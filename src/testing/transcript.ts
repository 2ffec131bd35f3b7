import { printable } from '../protocol/printable.ts'
import type { Visit } from './visit.ts'

const MAX_SHOWN_BYTES = 4096

/** A visit as a failing test should show it: each request, each reply, and what was logged. */
export function transcript(visit: Visit): string {
  const { redirectedFrom, request, status, meta, mime, rawBody, complete, logs } = visit
  const shown = mime?.startsWith('text/') ? rawBody.subarray(0, MAX_SHOWN_BYTES) : Buffer.alloc(0)
  const body = shown.length > 0 ? shown.toString().replace(/\n$/, '').split('\n') : []
  const hidden = rawBody.length - shown.length
  return [
    ...(redirectedFrom ? [transcript(redirectedFrom)] : []),
    `> ${request}`,
    `< ${status} ${meta}`,
    ...body.map((line) => `< ${printable(line)}`),
    ...(hidden > 0 ? [`< (${hidden} bytes not shown)`] : []),
    ...(complete ? [] : ['< (cut short)']),
    ...logs.map((log) => `! ${log}`),
  ].join('\n')
}
