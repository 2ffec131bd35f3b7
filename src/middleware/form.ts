import { pathSecret } from '../app/logging/path-secret.ts'
import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import { textOf } from '../app/texts.ts'
import type { AnyContext, Handler, Middleware, Next } from '../app/types.ts'
import { networkOf } from '../protocol/address.ts'
import { pathToUrl } from '../protocol/path.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { Draft } from './form-draft.ts'
import type { InputOptions } from './require-input.ts'
import { ask, type Prompt, type Validated, type Validator, validate } from './validate.ts'

const ONE_HOUR_MS = 60 * 60 * 1000

type Question = InputOptions<Validator<string>> & { prompt: Prompt }
export type Field = Prompt | Question

export type FormValues<Fields> = {
  -readonly [K in keyof Fields]: Fields[K] extends { validate: infer V }
    ? Validated<V, string>
    : string
}

export interface FormOptions {
  /** `c.store` by default. */
  store?: Store
  /** Milliseconds that a half-filled form is kept. An hour by default. */
  ttl?: number
}

/**
 * Asks for each field in turn, and then runs the next handler once, with `c.locals.form`. The route
 * must end in `/:form?`. That part is secret, so no link from elsewhere can fill the form in.
 *
 * @example
 * app.get('/contact/:form?', form({ name: 'Your name', text: 'Your message' }), (c) => send(c.locals.form))
 */
export function form<Fields extends Record<string, Field>>(
  given: Fields,
  options: FormOptions = {},
): Middleware<{ locals: { form: FormValues<Fields> } }> {
  warnOfUnknownOptions('form', options, ['store', 'ttl'])
  const { store, ttl = ONE_HOUR_MS } = options
  const fields = Object.entries(given).map(([name, field]) => ({
    name,
    ...(typeof field === 'object' ? field : { prompt: field }),
  }))
  for (const { name, ...field } of fields)
    warnOfUnknownOptions(`The form's field "${name}"`, field as Question, [
      'prompt',
      'sensitive',
      'validate',
      'allowEmpty',
    ])
  if (fields.length === 0) throw new TypeError('A form needs a field')

  return withTraits<Handler>({ role: 'guard', hasSecretPath: true }, async function form(c, next) {
    const base = baseOf(c)
    if (c.upload) return new Reply(50, textOf(c, 'formTakesNoUploads'))
    const owner = `${c.host}${base} ${c.identity?.fingerprint ?? networkOf(c.remoteAddress)}`
    const draftOf = (secret: string) => new Draft(store ?? c.store, secret, owner, ttl)

    // Each step has its own URL, so that going back or reloading never answers the wrong question.
    const [secret = '', stepText] = c.params.form?.split('.') ?? []
    const step = Number(stepText)
    const answers = secret ? await draftOf(secret).read() : undefined
    const field = fields[step]
    if (!answers || !field || step > answers.length) {
      const fresh = pathSecret()
      await draftOf(fresh).write([])
      return new Reply(30, `${base}/${fresh}.0`)
    }

    const goTo = (index: number) => new Reply(30, `${base}/${secret}.${index}`)
    for (const [at, answer] of answers.entries())
      if (fields[at]?.sensitive) c.exchange.keepSecret(answer)
    // For prompts and validators, which see the earlier answers as they were typed.
    c.locals.form = Object.fromEntries(
      fields.slice(0, step).map(({ name }, at) => [name, answers[at]]),
    )
    const status = field.sensitive ? 11 : 10
    if (c.input === undefined || (c.input === '' && !field.allowEmpty))
      return ask(status, field.prompt, c)
    const outcome = await validate(field.validate, c.input, c)
    if (outcome.reason !== undefined) return ask(status, field.prompt, c, outcome.reason)
    answers[step] = c.input
    if (step < fields.length - 1)
      return draftOf(secret)
        .write(answers)
        .then(() => goTo(step + 1))

    // Values need not be JSON, and may have gone stale, so earlier answers are validated again.
    const values: Record<string, unknown> = {}
    for (const [index, { name, validate: validator }] of fields.entries()) {
      const answer = answers[index] as string
      const final = index === step ? outcome : await validate(validator, answer, c)
      if (final.reason !== undefined) return goTo(index)
      values[name] = final.value
    }
    c.locals.form = values
    if (!(await draftOf(secret).claim())) return new Reply(52, textOf(c, 'formAlreadySent'))
    return submit(draftOf(secret), answers, next)
  })
}

/** If the handler fails or asks again, the answers are put back, so that only the last is needed anew. */
async function submit(draft: Draft, answers: string[], next: Next): Promise<Reply> {
  const reply = await next()
  if (reply.status < 20 || reply.status >= 40) await draft.write(answers)
  return reply
}

function baseOf(c: AnyContext): string {
  if (!c.origin?.pattern.source.endsWith('/:form?')) {
    throw new Error('form() needs a route that ends in "/:form?", as in "/contact/:form?"')
  }
  const path = c.exchange.request.path.replace(/\/$/, '')
  return pathToUrl(c.params.form === undefined ? path : path.slice(0, path.lastIndexOf('/')))
}
