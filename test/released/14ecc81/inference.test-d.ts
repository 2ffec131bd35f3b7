// Release 14ecc81 infers the types of a controller and of `updateMany`. The compiler cannot compare
// two copies of such signatures, so this program relies on them instead. It must never change.
import { App, type Context, gmi, type Identity, reply, type Untyped } from 'propus'
import { type Login, requireIdentity, requireInput, session } from 'propus/middleware'
import type { FullStore } from 'propus/store'
import { controller } from 'propus/views'

type State = { posts: string[] }
type On<Params> = Context<State, Untyped, Params>
declare const login: Login

const posts = controller({
  name: 'posts',
  use: [
    session<{ seen: number }>(),
    { only: ['create'], use: [requireIdentity(), requireInput('Title')] },
    { except: ['index', 'mine'], use: requireIdentity() },
  ],
  actions: {
    index: (c) => ({ count: c.state.posts.length, seen: c.locals.session.data.seen }),
    show: async (c: On<{ id: string }>) =>
      c.params.id ? { title: c.params.id } : reply.notFound(),
    create: (c) => ({ title: c.identity.fingerprint + c.input.trim() }),
    key: (c) => c.identity.fingerprint,
    mine: (c: On<unknown> & { identity: Identity; locals: { account: string } }) =>
      c.locals.account,
  },
  views: {
    index: ({ count, seen }) => gmi`${count.toFixed()} ${seen?.toFixed()}`,
    show: ({ title }) => gmi`# ${title.trim()}`,
  },
})

const app = new App<State>()
app.get('/', posts.index).get('/:id', posts.show).get('/new', posts.create).get('/key', posts.key)
app.group('/me', login.required).get('/', posts.mine)

declare const store: FullStore
const counts = await store.updateMany<number>(['a', 'b'], ([a = 0, b = 0]) => [a - 1, b + 1])
counts satisfies (number | undefined)[]
const pair = await store.updateMany<[number, string]>(['a', 'b'], ([a, b]) => [
  a === undefined ? null : a + 1,
  b?.trim(),
])
pair satisfies [number | undefined, string | undefined]
