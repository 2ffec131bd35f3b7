import type { Awaitable } from '../app/types.ts'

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
export type Check<Input> = (input: Input) => Awaitable<string | boolean | undefined | void>

export type Validator<Input> = StandardSchema | Check<Input>

/** What a validator turns its input into. */
export type Validated<V, Input> = V extends StandardSchema<infer Output> ? Output : Input

export async function validate<Input>(
  validator: Validator<Input> | undefined,
  input: Input,
): Promise<{ value: unknown; reason?: undefined } | { reason: string }> {
  // Asked first, since some schemas are functions too.
  if (validator && '~standard' in validator) {
    const { value, issues } = await validator['~standard'].validate(input)
    return issues ? { reason: issues[0]?.message ?? 'That is not valid' } : { value }
  }
  const verdict = await validator?.(input)
  if (verdict && typeof verdict === 'string') return { reason: verdict }
  return verdict || verdict === undefined ? { value: input } : { reason: 'That is not valid' }
}

export function promptAgain(reason: string, prompt: string): string {
  return `${reason.replace(/(?<![.!?])$/, '.')} ${prompt}`
}
