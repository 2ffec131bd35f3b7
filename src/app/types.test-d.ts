import { expectTypeOf } from 'vitest'
import { App, gmi, type Handler, type Middleware, type ParamsOf, reply, url } from '../index.ts'

expectTypeOf<ParamsOf<'/page=:n/filter=:f'>>().toEqualTypeOf<{ n: string; f: string }>()
expectTypeOf<ParamsOf<'/posts/:id?'>>().toEqualTypeOf<{ id?: string }>()
expectTypeOf<ParamsOf<'/:name.gmi/*rest'>>().toEqualTypeOf<{ name: string; rest: string }>()
expectTypeOf<ParamsOf<'/:a((?:b|[:)])*\\))/:id(\\d+)?'>>().toEqualTypeOf<{
  a: string
  id?: string
}>()
expectTypeOf<ParamsOf<'/:a/:rest+'>>().toEqualTypeOf<{ a: string; rest: string }>()
expectTypeOf<ParamsOf<'/:rest*'>>().toEqualTypeOf<{ rest: string }>()
expectTypeOf<ParamsOf<'/:a/(.*)'>>().toEqualTypeOf<{ a: string; '*': string }>()

new App({ state: { visits: 0 } }).onStart(async ({ store, state }) => {
  expectTypeOf(state.visits).toEqualTypeOf<number>()
  await store.updateMany(['a', 'b'], ([a, b]) => [a - 1, b + 1])
  await store.updateMany<number>(['a', 'b'], ([a = 0, b = 0]) => [a - 1, b + 1])
  const [name] = await store.updateMany<[string, number]>(['a', 'b'], ([, b = 0]) => [null, b + 1])
  expectTypeOf(name).toEqualTypeOf<string | undefined>()
  // @ts-expect-error: the second is a number
  await store.updateMany<[string, number]>(['a', 'b'], () => ['', ''])
})

new App({ state: { visits: 0 } }).get('/posts/:id', (c) => {
  expectTypeOf(c.state.visits).toEqualTypeOf<number>()
  expectTypeOf(c.params.id).toEqualTypeOf<string>()
  expectTypeOf(c.input).toEqualTypeOf<string | undefined>()
  // @ts-expect-error: the pattern has no such parameter
  return c.params.name
})

interface Locals {
  user: string
}
const app = new App<undefined, Locals>()
const anyHandler: Handler = (c) => c.path
const addsRole: Middleware<{ locals: { role: 'admin' } }> = () => {}

app.use(anyHandler).use('/a/:b', (c) => c.params.b)
app.get('/', ...[anyHandler, anyHandler])
app.get('/', addsRole, (c) => {
  expectTypeOf(c.locals.role).toEqualTypeOf<'admin'>()
  expectTypeOf(c.locals.user).toEqualTypeOf<string>()
  // @ts-expect-error: the locals have no such key
  return c.locals.usr
})
app.group('/users/:user', addsRole).get('/posts/:post', (c) => {
  expectTypeOf(c.params).toEqualTypeOf<{ user: string; post: string }>()
  return c.locals.role
})
app.titan('/a', (c) => c.upload.text())
app.titan(
  '/:a',
  { maxSize: 1 },
  async (c, next) => (await next()).meta + c.params.a + c.upload.size,
)
app.mount('/inner', new App({ state: 1 })).mount('/:b', (c) => c.params.b)
app.get('/', () => fetch('http://localhost/')).get('/', () => reply.file('a'))
// @ts-expect-error: a plain object is no reply
app.get('/', () => ({ a: 1 }))
// @ts-expect-error: the pattern needs its parameter
url('/posts/:id')

app.mount('/:c', addsRole, (c) => c.locals.role + c.params.c)
app.mount('/:d', addsRole, (c) => void c.params.d, new App())
// @ts-expect-error: what is mounted comes last
app.mount('/e', new App(), addsRole)

// What only the strict types refuse, since released programs may rely on it.
new App().get('/:lang(en|fr)', (c) => {
  expectTypeOf(c.params.lang).toEqualTypeOf<string>()
  return c.locals.anything && gmi`${Promise.resolve()}`
})
