import { GeminiError } from '../protocol/gemini-error.ts'
import { APPLICATION_ERROR, Reply } from './replies/reply.ts'
import { toReply } from './replies/result.ts'
import type { Scope } from './scope.ts'
import type { AnyContext, Awaitable, Handler } from './types.ts'

/** Whatever comes after a handler. It never throws or rejects. */
export type Rest = () => Awaitable<Reply>

/** Runs handlers in turn until one answers. No promise is made unless a handler makes one. */
export function runChain(
  handlers: readonly Handler[],
  c: AnyContext,
  rest: Rest,
  index = 0,
): Awaitable<Reply> {
  const plain = handlers[index]
  if (!plain) return rest()
  const handler = c.exchange.environment.tracer?.handler(plain, c) ?? plain

  let downstream: Awaitable<Reply> | undefined
  const proceed = () => {
    downstream ??= runChain(handlers, c, rest, index + 1)
    return downstream
  }
  // In Express, `next(error)` is how a guard refuses, so it must not let the request by.
  const next = (error?: unknown) => {
    if (error instanceof Error) downstream ??= answerError(error, c)
    return Promise.resolve(proceed())
  }
  try {
    const result = handler(c, next)
    if (result === undefined) return proceed()
    const reply = toReply(result, c)
    if (!(reply instanceof Promise)) return reply ?? proceed()
    return reply.then(
      (settled) => settled ?? proceed(),
      (error) => answerError(error, c),
    )
  } catch (error) {
    return answerError(error, c)
  }
}

/** Offers an error to the `onError` of each app, from the innermost out. */
export async function answerError(thrown: unknown, c: AnyContext): Promise<Reply> {
  c.exchange.environment.onThrow?.(thrown)
  let error = thrown
  for (let scope: Scope | undefined = c.scope; scope; scope = scope.parent) {
    if (error instanceof GeminiError) break
    try {
      const reply = await toReply(scope.table.onError?.(error, c), c)
      if (!reply) continue
      logFailure(error, c)
      return reply
    } catch (next) {
      if (next !== error) logFailure(error, c)
      error = next
    }
  }
  try {
    if (error instanceof GeminiError) return new Reply(error.status, error.message)
  } catch (malformed) {
    error = malformed
  }
  logFailure(error, c)
  return APPLICATION_ERROR
}

function logFailure(error: unknown, { exchange }: AnyContext): void {
  const obeyedSignal = exchange.isAborted && (error as Error | undefined)?.name === 'AbortError'
  if (!obeyedSignal) exchange.logError(error)
}
