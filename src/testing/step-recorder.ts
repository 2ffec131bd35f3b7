import { AsyncLocalStorage } from 'node:async_hooks'
import type { Tracer } from '../app/environment.ts'
import type { Reply } from '../app/replies/reply.ts'
import { toReply } from '../app/replies/result.ts'
import { nameOf } from '../app/routing/traits.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { messageOf } from '../protocol/printable.ts'

/** A middleware, route handler or view that ran. */
export interface Step {
  kind: 'use' | 'get' | 'titan' | 'mount' | 'notFound' | 'view'
  pattern: string | undefined
  name: string
  /** In milliseconds, with the steps inside it. */
  duration: number
  /** Whether the reply was this one's. */
  answered: boolean
  /** The message of what it threw. */
  error: string | undefined
  /** What ran within it: behind its `next()`, in its views, or in its calls of the app. */
  steps: Step[]
}

export class StepRecorder implements Tracer {
  readonly steps: Step[] = []
  readonly #current = new AsyncLocalStorage<Step>()
  #answerer: Step | undefined

  handler(handler: Handler, context: AnyContext): Handler {
    const { origin } = context
    const pattern = origin && (origin.pattern.source || '/')
    return (c, next) =>
      this.#record(origin?.kind ?? 'notFound', pattern, nameOf(handler), async (step) => {
        let downstream: Reply | undefined
        const watchedNext = async () => {
          downstream = await next()
          return downstream
        }
        const reply = await toReply(handler(c, watchedNext), c)
        if (reply && reply !== downstream) this.#credit(step)
        return reply
      })
  }

  view<T>(name: string, render: () => Promise<T>): Promise<T> {
    return this.#record('view', undefined, name, render)
  }

  async #record<T>(
    kind: Step['kind'],
    pattern: string | undefined,
    name: string,
    run: (step: Step) => Promise<T>,
  ): Promise<T> {
    const step: Step = {
      kind,
      pattern,
      name,
      duration: 0,
      answered: false,
      error: undefined,
      steps: [],
    }
    const siblings = this.#current.getStore()?.steps ?? this.steps
    siblings.push(step)
    const start = performance.now()
    try {
      return await this.#current.run(step, run, step)
    } catch (error) {
      step.error = messageOf(error)
      this.#credit(step)
      throw error
    } finally {
      step.duration = performance.now() - start
    }
  }

  #credit(step: Step): void {
    if (this.#answerer) this.#answerer.answered = false
    step.answered = true
    this.#answerer = step
  }
}
