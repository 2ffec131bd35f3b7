// What a project with "propus/strict" among its types refuses, and what it still takes.
import { App, type Context, gmi, type Handler, type Middleware, serve, url } from 'propus'
import { csrf, form, passwordLogin, requireInput, session, when } from 'propus/middleware'
import { visitor } from 'propus/testing'
import { controller, layout } from 'propus/views'
import { expectTypeOf } from 'vitest'

interface User {
  name: string
}
const loadUser: Middleware<{ locals: { user: User } }> = (c) => {
  c.locals.user = { name: 'ann' }
  // @ts-expect-error: it vouches for no such local
  c.locals.usr = { name: 'ann' }
}
const login = passwordLogin({ check: () => true })
const app = new App()

// @ts-expect-error: no middleware has set it
app.get('/', (c) => c.locals.user.name)
// @ts-expect-error: it is misspelt
app.get('/', loadUser, (c) => c.locals.usr.name)
// @ts-expect-error: a handler that stands alone has no locals either
const alone: Handler = (c) => c.locals.user
app.get('/', login.required, loadUser, alone, (c) => c.locals.account + c.locals.user.name)
app.group('/me', loadUser).get('/', session<{ n: number }>(), (c) => c.locals.session.data.n)
app.get('/:form?', form({ a: 'A', b: (c) => c.locals.form.a }), (c) => c.locals.form.b)
app.get('/', requireInput('A', { validate: (_, c) => c.locals.any }), (c) => c.locals.value)
app.get('/', (c) => csrf().token(c)).use(when((c) => c.edit, loadUser))
app.get('/', (c: Context) => c.path).use(layout(({ content }) => content))

const chained = new App({ state: 1 })
  .use(loadUser)
  .use(login.optional)
  .get(
    '/:id',
    (c) => `${c.locals.user.name} ${c.locals.account} ${c.params.id} ${c.state.toFixed()}`,
  )
  .onStart(({ state }) => state.toFixed())
// @ts-expect-error: it is misspelt
chained.get('/', (c) => c.locals.usr)
chained.reword((c) => ({ loginName: c.locals.user.name }))
app.mount('/in', chained)
visitor(chained)
await serve(chained)

const declared = new App<undefined, { user: User }>()
declared.use(loadUser)
declared.get('/', (c) => c.locals.user.name)

const users = controller({
  use: [loadUser],
  actions: {
    show: (c) => c.locals.user.name,
    // @ts-expect-error: it is misspelt
    edit: (c) => c.locals.usr,
  },
})
app.get('/', users.show)

app.get('/:lang(en|pt-BR)/:id(\\d+)/:kind(a|b.c)/:page(one|two)?', (c) => {
  expectTypeOf(c.params).toEqualTypeOf<{
    lang: 'en' | 'pt-BR'
    id: string
    kind: string
    page?: 'one' | 'two'
  }>()
})
// @ts-expect-error: the route would not match it
url('/:lang(en|fr)', { lang: 'de' })

declare const later: Promise<string>
declare const anything: unknown
gmi`${await later} ${[1, [gmi`a`]]} ${new Date()} ${anything} ${JSON.parse('1')} ${undefined} ${[]}`
// @ts-expect-error: it is not awaited
gmi`${later}`
// @ts-expect-error: each item is a promise
gmi`${['a'].map(async (text) => text)}`
// @ts-expect-error: it may be a promise
gmi`${Math.random() > 0.5 && later}`
// @ts-expect-error: it is not called
gmi`${Date.now}`
export const generic = <T extends string>(item: T) => gmi`${item}`
type Json = string | Json[]
declare const json: Json
gmi`${json}`
gmi`${[JSON.parse('1')]}`
