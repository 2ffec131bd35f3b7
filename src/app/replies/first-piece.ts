import { within } from '../../protocol/timers.ts'
import type { AnyContext } from '../types.ts'
import { Reply } from './reply.ts'

/** A generator that takes longer than this over its first piece has its header sent without it. */
const PATIENCE_MS = 250

/** Those that a program has made replies of, with the context of the handler that first returned each. */
const generators = new WeakMap<object, AnyContext | undefined>()

export function noteGenerator<T>(content: T): T {
  const isGenerator = Object.prototype.toString.call(content) === '[object AsyncGenerator]'
  if (isGenerator && !generators.has(content as object))
    generators.set(content as object, undefined)
  return content
}

export function noteReturner(stream: object, c: AnyContext): void {
  if (generators.has(stream)) generators.set(stream, generators.get(stream) ?? c)
}

/** The context of the handler, if the reply's body is a program's generator. */
export function returnerOf({ body }: Reply): AnyContext | undefined {
  return typeof body === 'object' ? generators.get(body) : undefined
}

/** Runs a reply's generator up to its first piece, so that what it throws by then can still be the reply. */
export async function withFirstPiece(reply: Reply): Promise<Reply> {
  const generator = reply.body as AsyncGenerator<unknown>
  const first = generator.next()
  await within(PATIENCE_MS, first)
  async function* whole() {
    const { done, value } = await first
    if (done) return
    yield value
    yield* generator
  }
  return new Reply(20, reply.meta, whole())
}
