import { withTraits } from '../app/routing/traits.ts'
import type { Middleware } from '../app/types.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { ask, type Prompt, type Validated, type Validator, validate } from './validate.ts'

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
  prompt: Prompt,
  options: InputOptions<V> & { split: string | RegExp },
): Middleware<Adds<Validator<string[]> extends V ? string[] : Validated<V, string[]>>>
export function requireInput<V extends Validator<string> = Validator<string>>(
  prompt?: Prompt,
  options?: InputOptions<V>,
): Middleware<Adds<Validator<string> extends V ? string : Validated<V, string>>>
export function requireInput(
  prompt: Prompt = 'Input',
  options: InputOptions<Validator<never>> & { split?: string | RegExp } = {},
): Middleware {
  warnOfUnknownOptions('requireInput', options, ['sensitive', 'validate', 'allowEmpty', 'split'])
  const { sensitive = false, allowEmpty = false, split, validate: validator } = options
  const status = sensitive ? 11 : 10

  return withTraits<Middleware>({ role: 'guard' }, function requireInput(c) {
    const { input, locals, exchange } = c
    if (input === undefined || (input === '' && !allowEmpty)) return ask(status, prompt, c)
    const parts = split === undefined ? input : input.split(split).map((part) => part.trim())
    locals.value = parts
    if (sensitive) for (const part of [parts].flat()) exchange.keepSecret(part)
    return (
      validator &&
      validate(validator, parts as never, c).then((outcome) => {
        if (outcome.reason !== undefined) return ask(status, prompt, c, outcome.reason)
        locals.value = outcome.value
        return undefined
      })
    )
  })
}
