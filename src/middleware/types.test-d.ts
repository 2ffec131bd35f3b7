import * as v from 'valibot'
import { expectTypeOf } from 'vitest'
import { App, gmi } from '../index.ts'
import { controller } from '../views/index.ts'
import { form, requireIdentity, requireInput, session, titanOnly, when } from './index.ts'

const app = new App<{ n: number }, { own: boolean }>()
const number = v.pipe(v.string(), v.transform(Number))

app.get('/', requireIdentity(), requireInput('a'), (c) => {
  expectTypeOf(c.input).toEqualTypeOf<string>()
  expectTypeOf(c.identity.fingerprint).toEqualTypeOf<string>()
  expectTypeOf(c.locals.value).toEqualTypeOf<string>()
})
// @ts-expect-error: nothing has vouched for the identity
app.get('/', (c) => c.identity.fingerprint)
app.get('/', requireInput('a', { validate: number }), (c) => c.locals.value.toFixed())
app.get('/', requireInput('a', { validate: (text) => text.length > 1 }), (c) =>
  c.locals.value.trim(),
)
app.get('/', requireInput('a', { split: ',' }), (c) => c.locals.value.join())
app.get('/:form?', form({ a: 'A', b: { prompt: 'B', validate: number } }), (c) => {
  expectTypeOf(c.locals.form).toEqualTypeOf<{ a: string; b: number }>()
})
app.group('/me', session<{ visits: number }>()).get('/', (c) => {
  expectTypeOf(c.locals.session.data.visits).toEqualTypeOf<number | undefined>()
})
app.use(
  titanOnly(requireIdentity()),
  when((c) => c.path === '/', requireIdentity()),
)

const title = (data: { title: string }) => gmi`# ${data.title}`
// @ts-expect-error: the view needs a title
app.get('/', (c) => c.render(title, { name: '' }))
const posts = controller({ actions: { show: (c) => ({ title: c.path }) }, views: { show: title } })
app.get('/:id', posts.show)
// @ts-expect-error: there is no such action
app.get('/', posts.edit)
