import { runChain } from '../app/chain.ts'
import type { Context } from '../app/context.ts'
import type { View } from '../app/replies/render.ts'
import { checkHandlers } from '../app/routing/route-table.ts'
import { traitsOf, withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Handler, Untyped } from '../app/types.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import type { AddedFor, Anything, At, DataFor, LooseAction, NeedsOf } from './controller-types.ts'

/** It returns its view's data as a plain object, or nothing; or else any reply. */
// biome-ignore lint/suspicious/noExplicitAny: what follows the context is up to `dispatch`
export type Action<C = Context> = (c: C, ...more: any[]) => unknown

/** Middleware for some actions only. */
export interface ActionFilter<Name, C> {
  use: Handler<C> | Handler<C>[]
  only?: Name[]
  except?: Name[]
}

export interface ControllerOptions<Name extends string, C> {
  /** The folder of its named views: the action `show` of `posts` renders `posts/show`. */
  name?: string
  actions: Record<Name, Action<C>>
  /** Runs before the actions, in order. */
  use?: (Handler<NoInfer<C>> | ActionFilter<NoInfer<Name>, NoInfer<C>>)[]
  /** Views as functions, in place of named ones. */
  views?: Partial<Record<NoInfer<Name>, View<never>>>
  /** Calls an action. Replace it to pass more arguments, or to wrap every action. */
  dispatch?: (c: NoInfer<C>, action: Action<NoInfer<C>>, name: NoInfer<Name>) => unknown
}

type Entry<Name> =
  | Handler<Anything>
  | Readonly<{
      use: Handler<Anything> | readonly Handler<Anything>[]
      only?: readonly Name[]
      except?: readonly Name[]
    }>

/**
 * Groups actions with their middleware and views, and gives a handler for each.
 *
 * @example
 * const posts = controller({ name: 'posts', actions: { show: (c) => ({ id: c.params.id }) } })
 * app.get('/posts/:id', posts.show)
 */
export function controller<Name extends string = never, C = Context>(
  // For a call that names its types.
  options: [Name] extends [never] ? never : NoInfer<ControllerOptions<Name, C>>,
): Record<Name, Handler<C>>
export function controller<Name extends string, C = Context>(
  // What a dispatch of its own makes of the context and the data cannot be known.
  options: ControllerOptions<Name, C> & { dispatch: unknown },
): Record<Name, Handler<C>>
export function controller<
  Name extends string,
  Actions,
  const Use extends readonly Entry<NoInfer<Name>>[] = readonly Entry<Name>[],
  State = unknown,
>(options: {
  name?: string
  use?: Use
  actions: Actions & { [N in Name]: LooseAction<Context<State> & AddedFor<Use, N>> }
  views?: { [N in NoInfer<Name>]?: View<DataFor<At<Actions, N>>> }
  dispatch?: ControllerOptions<Name, Context<State>>['dispatch']
}): { [N in keyof Actions]: Handler<NeedsOf<Actions[N], AddedFor<Use, N>>> }
export function controller<Name extends string, C>(
  options: ControllerOptions<Name, C>,
): Record<Name, Handler<C>> {
  warnOfUnknownOptions('controller', options, ['name', 'actions', 'use', 'views', 'dispatch'])
  const { name: group, actions, use = [], views, dispatch = (c, action) => action(c) } = options
  const filters = use.map((entry) => (typeof entry === 'object' ? entry : { use: entry }))
  for (const filter of filters as ActionFilter<Name, C>[]) {
    warnOfUnknownOptions("A controller's use", filter, ['use', 'only', 'except'])
    const { only = [], except = [] } = filter
    // A misspelt name would leave an action without its guard.
    const unknown = [...only, ...except].find((name) => !Object.hasOwn(actions, name))
    if (unknown !== undefined) throw new TypeError(`The controller has no action "${unknown}"`)
  }

  const handlerFor = (name: Name): Handler => {
    const fullName = group ? `${group}/${name}` : name
    const act = named(name, async (c) => {
      const result = await dispatch(c as C, actions[name], name)
      return isData(result)
        ? c.render(views?.[name] ?? fullName, (result ?? {}) as never)
        : (result as never)
    })
    const middleware = (filters as ActionFilter<Name, C>[])
      .filter(({ only, except }) => (only?.includes(name) ?? true) && !except?.includes(name))
      .flatMap((filter) => filter.use as Handler | Handler[])
    const chain = checkHandlers([...middleware, act], fullName)
    const hasSecretPath = chain.some((each) => traitsOf(each).hasSecretPath)
    const handler = named(fullName, (c: AnyContext, next) => {
      c.exchange.action = name
      return runChain(chain, c, next)
    })
    return withTraits({ hasSecretPath }, handler)
  }
  const names = Object.keys(actions) as Name[]
  return Object.fromEntries(names.map((name) => [name, handlerFor(name)])) as never
}

function named(name: string, handler: Handler): Handler {
  return Object.defineProperty(handler, 'name', { value: name })
}

function isData(result: unknown): result is Untyped | undefined {
  if (result === undefined) return true
  if (typeof result !== 'object' || result === null) return false
  const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(result))
  return isPlain && !('toReply' in result) && !(Symbol.asyncIterator in result)
}
