import type { Context } from '../app/context.ts'
import { Reply } from '../app/replies/reply.ts'
import { textOf } from '../app/texts.ts'
import type { AnyContext, Awaitable, Untyped } from '../app/types.ts'

/** The part of https://standardschema.dev that is needed here. Valibot, Zod and ArkType meet it. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Awaitable<{
      readonly value?: unknown
      readonly issues?: readonly { readonly message: string }[] | undefined
    }>
    readonly types?: { readonly output: Output } | undefined
  }
}

/** Returns the reason to ask again, or `false`; or else nothing, or `true`, to accept. */
export type Check<Input> = (
  input: Input,
  c: Context<Untyped, Untyped>,
) => Awaitable<string | boolean | undefined | void>

export type Validator<Input> = StandardSchema | Check<Input>

/** What a validator turns its input into. */
export type Validated<V, Input> = V extends StandardSchema<infer Output> ? Output : Input

export async function validate<Input>(
  validator: Validator<Input> | undefined,
  input: Input,
  c: AnyContext,
): Promise<{ value: unknown; reason?: undefined } | { reason: string }> {
  // Asked first, since some schemas are functions too.
  if (validator && '~standard' in validator) {
    const { value, issues } = await validator['~standard'].validate(input)
    return issues ? { reason: issues[0]?.message ?? textOf(c, 'answerInvalid') } : { value }
  }
  const verdict = await validator?.(input, c as Context<Untyped, Untyped>)
  if (verdict && typeof verdict === 'string') return { reason: verdict }
  return verdict || verdict === undefined
    ? { value: input }
    : { reason: textOf(c, 'answerInvalid') }
}

export type Prompt = string | ((c: Context<Untyped, Untyped>) => Awaitable<string>)

/** Asks, after the reason if it is asking again. */
export async function ask(
  status: number,
  prompt: Prompt,
  c: AnyContext,
  reason?: string,
): Promise<Reply> {
  const question =
    typeof prompt === 'function' ? await prompt(c as Context<Untyped, Untyped>) : prompt
  if (reason === undefined) return new Reply(status, question)
  const retry = { reason: reason.replace(/(?<!\p{Sentence_Terminal})$/u, '.'), question }
  return new Reply(status, textOf(c, 'askAgain', retry), '', { retry })
}
