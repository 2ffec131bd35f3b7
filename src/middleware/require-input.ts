import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { Middleware } from '../app/types.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { promptAgain, type Validated, type Validator, validate } from './validate.ts'

export interface InputOptions<V> {
  /** Asks with 11, so that the client hides what is typed. */
  sensitive?: boolean
  /** A Standard Schema or a function. What it turns down is asked for again, with the reason. */
  validate?: V
  /** Accepts an empty answer, which is otherwise asked for again. */
  allowEmpty?: boolean
}

type Adds<Value> = { input: string; locals: { value: Value } }

/**
 * Asks for input until there is some. `c.input` is then a string, and `c.locals.value` is what
 * splitting and validation made of it.
 *
 * @example
 * app.get('/tags', requireInput('Tags', { split: ',' }), (c) => c.locals.value.length)
 */
export function requireInput<V extends Validator<string[]> = Validator<string[]>>(
  prompt: string,
  options: InputOptions<V> & { split: string | RegExp },
): Middleware<Adds<Validator<string[]> extends V ? string[] : Validated<V, string[]>>>
export function requireInput<V extends Validator<string> = Validator<string>>(
  prompt?: string,
  options?: InputOptions<V>,
): Middleware<Adds<Validator<string> extends V ? string : Validated<V, string>>>
export function requireInput(
  prompt = 'Input',
  options: InputOptions<Validator<never>> & { split?: string | RegExp } = {},
): Middleware {
  warnOfUnknownOptions('requireInput', options, ['sensitive', 'validate', 'allowEmpty', 'split'])
  const { sensitive = false, allowEmpty = false, split, validate: validator } = options
  const status = sensitive ? 11 : 10
  const ask = new Reply(status, prompt)

  return withTraits<Middleware>(
    { role: 'guard' },
    function requireInput({ input, locals, exchange }) {
      if (input === undefined || (input === '' && !allowEmpty)) return ask
      const parts = split === undefined ? input : input.split(split).map((part) => part.trim())
      locals.value = parts
      if (sensitive) for (const part of [parts].flat()) exchange.keepSecret(part)
      return (
        validator &&
        validate(validator, parts as never).then((outcome) => {
          if (outcome.reason !== undefined)
            return new Reply(status, promptAgain(outcome.reason, prompt))
          locals.value = outcome.value
          return undefined
        })
      )
    },
  )
}
