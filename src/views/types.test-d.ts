import { expectTypeOf } from 'vitest'
import { App, type Context, gmi, type Identity, reply, type Untyped } from '../index.ts'
import { requireIdentity, requireInput, session } from '../middleware/index.ts'
import { type ControllerOptions, controller } from './index.ts'

type State = { posts: string[] }
type On<Params> = Context<State, Untyped, Params>
const app = new App<State>()
const title = (data: { title: string }) => gmi`# ${data.title}`

const posts = controller({
  use: [
    session<{ seen: number }>(),
    { only: ['create'], use: [requireIdentity(), requireInput('Title')] },
  ],
  actions: {
    index: (c) => ({ count: c.state.posts.length, seen: c.locals.session.data.seen }),
    show: async (c: On<{ id: string }>) =>
      c.params.id ? { title: c.params.id } : reply.notFound(),
    create: (c) => ({ title: c.identity.fingerprint + c.input.trim() }),
    mine: (c: On<unknown> & { identity: Identity; locals: { account: string } }) =>
      c.locals.account,
    // @ts-expect-error: the guard is not for this action
    open: (c) => c.identity.fingerprint,
  },
  views: {
    show: title,
    create: title,
    index(data) {
      expectTypeOf(data).toEqualTypeOf<{ count: number; seen: number | undefined }>()
      return ''
    },
  },
})

app.get('/', posts.index).get('/:id', posts.show).get('/new', posts.create)
// @ts-expect-error: the action needs an id
app.get('/:name', posts.show)
// @ts-expect-error: the action needs the state
new App().get('/:id', posts.show)
// @ts-expect-error: the action needs an identity and an account
app.get('/mine', posts.mine)
declare const loggedIn: import('../middleware/index.ts').Login['required']
app.group('/me', loggedIn).get('/', posts.mine)

// @ts-expect-error: the view needs a title
controller({ actions: { show: () => ({ name: '' }) }, views: { show: title } })
// @ts-expect-error: there is no such action
controller({ actions: { show: () => {} }, use: [{ only: ['shwo'], use: requireIdentity() }] })

// What the first release took.
controller({
  actions: { show: (_, extra: number) => ({ extra }) },
  views: { show: title },
  use: [(c) => void c.path.length],
  dispatch: async (c, action) => ({ ...((await action(c, 1)) as object), title: c.path }),
})
app.get(
  '/:id',
  controller<'show', On<{ id: string }>>({ actions: { show: (c) => c.params.id.trim() } }).show,
)
declare const options: ControllerOptions<'show', Context>
app.get('/', controller(options).show)
controller({
  actions: { show: () => ({ name: '' }) },
  dispatch: async (c, action) => ({ ...((await action(c)) as object), title: c.path }),
  views: { show: title },
})
